package dissect

import (
	"strconv"

	"locsniff/sipparse"
)

// Headline is what a list of SIP messages shows of each, beyond what its Message has.
type Headline struct {
	CallID, CSeq string
	From, To     Identity
	// Bodies lists the media types of the parts that hold no others.
	Bodies []sipparse.MediaType
	// Service is that of the first MC body, or zero.
	Service Service
}

// Headline describes the message that was last decoded. It is nil unless that was SIP.
func (d *Decoder) Headline() *Headline {
	sip := d.sip
	if sip == nil || sip.Protocol != sipparse.SIP {
		return nil
	}
	h := &Headline{
		CallID: string(sip.Header(sipparse.CallID)),
		From:   d.address(sip.Header(sipparse.From)),
		To:     d.address(sip.Header(sipparse.To)),
	}
	if number, method := sip.Sequence(); method != "" {
		h.CSeq = strconv.FormatUint(uint64(number), 10) + " " + string(method)
	}
	for _, part := range d.parser.Parts {
		if !part.Container && part.Type != "" {
			h.Bodies = append(h.Bodies, part.Type)
		}
		if h.Service == 0 {
			h.Service = d.parts.kindOfType(part.Type).service
		}
	}
	return h
}
