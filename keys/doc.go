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
// ciphertext, and search.go what happens when no known key fits. The source has a few words of its own:
//
//   - An upload is a MIKEY-SAKKE message, which carries a key.
//   - A binding is a key with the way to derive a cipher from it, such as "CSK 2abcdef1, for XML, with user alice".
//   - A slot is a key ID on the wire together with its use, such as XML or floor control.
//   - A leg is the two parties between which a message goes.
package keys
