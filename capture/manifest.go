package capture

import "locsniff/internal/manifest"

// Manifest is what an extract says about the capture that it was cut from: the time From and Until which
// it has all of its users' messages, whether its connections are Thinned, and the Rulings of the whole capture's audit.
type Manifest = manifest.Manifest

// Ruling is the Severity and the Cause that the audit of the whole capture gave a RuledFinding.
type Ruling = manifest.Ruling

// RuledFinding tells one finding of an extract from the others, by its Name, Time and Frame.
type RuledFinding = manifest.Finding
