package conform

import (
	"locsniff/conform/internal/schema"
	"locsniff/dissect"
	"locsniff/sipparse"
)

func mediaType() *Check {
	return &Check{
		Name: "media-type", Clause: "TS 24.379 F.3; TS 24.282 D.4",
		Rule:     "The media type and the namespace are the service's",
		Exercise: "Have it send any location body",
		onBody:   checkMediaType,
	}
}

var (
	schemas    = [...]*schema.Schema{dissect.MCPTT: schema.MCPTT, dissect.MCData: schema.MCData, dissect.MCVideo: schema.MCVideo}
	mediaTypes = [...]sipparse.MediaType{
		dissect.MCPTT:   "application/vnd.3gpp.mcptt-location-info+xml",
		dissect.MCData:  "application/vnd.3gpp.mcdata-location-info+xml",
		dissect.MCVideo: "application/vnd.3gpp.mcvideo-location-info+xml",
	}
)

// genericMediaType is what one clause of TS 24.379 has in place of MCPTT's, so a sender can't be failed for it.
const genericMediaType = "application/vnd.3gpp.location-info+xml"

func serviceOfNamespace(namespace []byte) dissect.Service {
	for s := dissect.MCPTT; s <= dissect.MCVideo; s++ {
		if string(namespace) == schemas[s].Namespace {
			return s
		}
	}
	return 0
}

func checkMediaType(in *inspection, b *body) {
	if !b.IsLocation || !b.Root.Exists() {
		return
	}
	in.test()
	if want := mediaTypes[b.service]; b.Type != want {
		isGeneric := b.Type == genericMediaType && b.service == dissect.MCPTT
		in.fail(fault{part: b.Part, advice: isGeneric, expected: "the media type " + string(want), found: schema.Quote([]byte(b.Type))})
	}
	if b.declared == 0 {
		in.failAt(b, b.Root, "the namespace "+schemas[b.service].Namespace, schema.Quote(b.Root.Namespace()))
	}
}
