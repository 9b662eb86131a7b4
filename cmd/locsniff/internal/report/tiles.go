package report

import (
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"strings"
)

var (
	placeholder = regexp.MustCompile(`\{[^{}]*\}`)
	// policyHost is what a Content Security Policy can name (CSP 3, 2.3.1).
	policyHost = regexp.MustCompile(`^[A-Za-z0-9-]+(\.[A-Za-z0-9-]+)*(:[0-9]+)?$`)
)

// CheckTiles says why a URL template can't serve as Data.Tiles. An empty one can.
func CheckTiles(template string) error {
	_, err := tileOrigin(template)
	return err
}

// tileOrigin returns the one origin that the page may ask for images. Errors leave out the URL, which may hold an API key.
func tileOrigin(template string) (string, error) {
	if template == "" {
		return "", nil
	}
	for _, name := range placeholder.FindAllString(template, -1) {
		switch name {
		case "{z}", "{x}", "{y}":
		case "{s}":
			return "", errors.New(`the tile URL has {s}: put one subdomain, such as "a", in its place`)
		default:
			return "", fmt.Errorf("the tile URL has %q, but only {z}, {x} and {y} are filled in", name)
		}
	}
	u, err := url.Parse(template)
	switch {
	case err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https":
		return "", errors.New("the tile URL must have the form https://host/path/{z}/{x}/{y}.png")
	case u.User != nil:
		return "", errors.New("the tile URL has a user name or password, which would be written into the report")
	case !policyHost.MatchString(u.Host):
		return "", fmt.Errorf("the tile server %q must be an IPv4 address, or a name of ASCII letters, digits, hyphens and dots", u.Host)
	}
	sent, _, _ := strings.Cut(template, "#")
	for _, name := range []string{"{z}", "{x}", "{y}"} {
		if !strings.Contains(sent, name) {
			return "", fmt.Errorf("the tile URL lacks %s: it needs {z}, {x} and {y}", name)
		}
	}
	return u.Scheme + "://" + u.Host, nil
}
