package export

import (
	"errors"
	"io"
	"strconv"
	"strings"
	"time"

	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/sipparse"
)

// Message is one SIP message on the wire.
type Message struct {
	*dissect.Headline
	Time  time.Time
	Frame capture.Frame
	Flow  capture.Flow
	// Method is that of a request, or of the request that a response answers. Status is 0 for a request.
	Method sipparse.Method
	Status int
}

// NewMessages returns a writer of the list of SIP messages.
func NewMessages(w io.Writer, style Style) Writer[*Message] {
	if style.Format != Table {
		return messageRecords{newRecords(w, style.Format,
			"time", "frame", "src", "dst", "transport", "method", "status", "call_id", "cseq", "from", "to", "bodies", "file")}
	}
	return &messageTable{dayGrid{grid: grid{w: w, style: style, columns: []column{
		{width: dayWidth}, {"FRAME", 6, true}, {"SOURCE", 21, false}, {"DESTINATION", 21, false},
		{"VIA", 4, false}, {"MESSAGE", 13, false}, {title: "CALL-ID"},
	}}}}
}

type messageRecords struct{ *records }

func (r messageRecords) Write(m *Message) error {
	r.time(m.Time, true)
	r.count(m.Frame.Number)
	for _, address := range [...]string{m.Flow.Src.String(), m.Flow.Dst.String()} {
		r.text(strings.TrimPrefix(address, "invalid AddrPort")) // an exported PDU may have none
	}
	r.text(m.Flow.Transport.String())
	r.text(string(m.Method))
	r.integer(int64(m.Status), m.Status != 0)
	r.text(m.CallID)
	r.text(m.CSeq)
	r.text(string(m.From))
	r.text(string(m.To))
	list(r.records, m.Bodies)
	r.text(m.Frame.File)
	return r.end()
}

type messageTable struct{ dayGrid }

func (t *messageTable) Write(m *Message) error {
	what := cell{string(m.Method), bold}
	if m.Status != 0 {
		if what = (cell{text: strconv.Itoa(m.Status) + " " + string(m.Method)}); m.Status >= 300 {
			what.ink = yellow
		}
	}
	err := errors.Join(t.startDay(t.style.day(m.Time)), t.row(
		cell{text: t.style.clock(m.Time)}, cell{text: t.style.Frame(m.Frame)}, cell{text: m.Flow.Src.String()},
		cell{text: m.Flow.Dst.String()}, cell{text: m.Flow.Transport.String()}, what, cell{text: m.CallID},
	))
	if m.Status != 0 && len(m.Bodies) == 0 {
		return err
	}
	detail := string(m.From) + " > " + string(m.To)
	if len(m.Bodies) > 0 {
		detail += "  " + strings.NewReplacer("application/vnd.3gpp.", "", "application/", "").Replace(join(m.Bodies, ", "))
	}
	return errors.Join(err, t.paragraph(dayWidth+gutter+6+gutter, cell{detail, faint}))
}

func (t *messageTable) Close() error { return nil }
