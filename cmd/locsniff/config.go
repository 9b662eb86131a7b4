package main

import (
	"context"

	"locsniff/audit"
	"locsniff/cmd/locsniff/internal/paste"
	"locsniff/internal/pipeline"
	"locsniff/keys"
)

// loadGiven reads the files of --config. The store opens what is encrypted in them.
func (f *flags) loadGiven(ctx context.Context, store *keys.Store) ([]audit.Given, error) {
	var all []audit.Given
	for _, path := range f.configs {
		given, err := pipeline.LoadGiven(ctx, path, store, paste.Messages)
		if err != nil {
			return nil, err
		}
		all = append(all, given...)
	}
	return all, nil
}

// auditOptions returns the audit's options, for a command to add its callbacks to.
func (f *flags) auditOptions() *audit.Options {
	return &audit.Options{Tolerance: f.tolerance, RequestTimeout: f.requestTimeout, Given: f.given}
}
