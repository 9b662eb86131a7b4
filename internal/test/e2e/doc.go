// Package e2e tests the locsniff binary from outside, as a user runs it: live capture, limits,
// secrets and outputs. Its synthetic captures come from encoders that share no code with the product.
//
// A test that lacks a tool or a privilege is skipped, unless LOCSNIFF_REQUIRE_TOOLS is set.
package e2e
