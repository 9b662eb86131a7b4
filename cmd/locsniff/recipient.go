package main

import (
	"fmt"
	"maps"
	"slices"

	"github.com/spf13/cobra"

	"locsniff"
	"locsniff/dissect"
	"locsniff/internal/hint"
	"locsniff/internal/username"
)

// recipientFlag is --recipient: the dispatcher whose view a drive test or a report takes.
type recipientFlag struct{ typed string }

func (r *recipientFlag) add(c *cobra.Command, usage string) {
	c.Flags().StringVar(&r.typed, "recipient", "", usage)
}

// choose returns the one recipient whom the flag stands for, by the rule of --user, or "" if it wasn't given.
func (r *recipientFlag) choose(j *job, c *locsniff.Collection) (dissect.Identity, error) {
	if r.typed == "" {
		return "", nil
	}
	typed, fits := username.Parse(r.typed), map[dissect.Identity]username.Fit{}
	meet := func(names ...dissect.Identity) {
		if names[0] != "" {
			fits[names[0]] = max(fits[names[0]], username.Best(typed, j.filter.directory.withCallSign(names)...))
		}
	}
	for _, d := range c.Deliveries {
		meet(d.Recipient)
		if d.Console != nil {
			meet(d.Recipient, d.Console.Identity)
		}
	}
	for _, f := range c.Findings { // a dispatcher who asked in vain has no delivery
		meet(f.Recipient)
	}
	all := slices.Sorted(maps.Keys(fits))
	if len(all) == 0 {
		err := fmt.Errorf("--recipient %q: the capture shows no location that was passed on to anybody", r.typed)
		return "", hint.With(err, "capture between the server and the console too")
	}
	best := slices.Max(slices.Collect(maps.Values(fits)))
	chosen := keep(slices.Clone(all), func(name dissect.Identity) bool { return fits[name] == best })
	switch {
	case best == username.None:
		return "", fmt.Errorf("--recipient %q matches nobody who was sent a location; there are %s", r.typed, someNames(all))
	case len(chosen) > 1:
		return "", hint.With(fmt.Errorf("--recipient %q matches %s", r.typed, someNames(chosen)), "give the whole name")
	case best == username.Part:
		j.remarkf("--recipient %q matches %s", r.typed, chosen[0])
	}
	return chosen[0], nil
}
