package pipeline

import (
	"locsniff/audit"
	"locsniff/internal/manifest"
)

// FindingKey returns what an extract's manifest knows a finding by.
func FindingKey(f *audit.Finding) manifest.Finding {
	key := manifest.Finding{Name: string(f.Name), Time: f.Time.UTC()}
	if len(f.Frames) > 0 {
		key.Frame = f.Frames[len(f.Frames)-1].Number
	}
	return key
}
