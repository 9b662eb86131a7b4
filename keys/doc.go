// Package keys is the key store and the cryptography of Mission Critical
// services (TS 33.180). It knows nothing of packets.
//
// In come key files, and the ciphertexts, signatures and MIKEY-SAKKE messages
// that a capture holds. Out go plaintexts, each with a [Result] that says which
// key worked, and lists of the keys at hand and of those missing. Only
// [Store.Export] gives out key material.
//
// Start with [Load], which reads key files into a [Store]. An
// [Opener] decrypts with it. In the source, opener.go has the way of every
// ciphertext, and search.go what happens when no known key fits.
package keys
