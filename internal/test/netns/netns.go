// Package netns gives tests and the benchmark a network of their own, so that their traffic stays off real ones.
package netns

import "errors"

// ErrNotNew says that the process is in a network namespace that is in use.
var ErrNotNew = errors.New("this is not a new network namespace")
