package export

import (
	"errors"
	"io"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"locsniff/capture"
	"locsniff/cmd/locsniff/internal/export/record"
	"locsniff/dissect"
	"locsniff/internal/roster"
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
	Client dissect.Client
}

// NewMessages returns a writer of the list of SIP messages.
func NewMessages(w io.Writer, style Style) Writer[*Message] {
	if style.Format != Table {
		kind := record.Kind[*Message]{Name: "messages", Fields: messageFields, Blank: &Message{Headline: &dissect.Headline{}}}
		return newRecords(w, style, withCallSign(style, kind, func(m *Message) naming {
			if style.Roster.Of(m.From) == (roster.Entry{}) {
				return naming{user: m.To}
			}
			return naming{user: m.From}
		}))
	}
	return &messageTable{dayGrid{grid: grid{w: w, style: style, columns: []column{
		{width: dayWidth}, {title: "FRAME", width: 5, right: true}, {title: "SOURCE", width: 20}, {title: "DESTINATION", width: 20, spare: 3},
		{title: "VIA", width: 4, spare: 2}, {title: "MESSAGE", width: 12}, {title: "CALL-ID", width: 20, spare: 1},
	}}}}
}

func messageFields(r *record.Row, m *Message) {
	r.Time("time", m.Time, true)
	r.Count("frame", m.Frame.Number)
	r.Text("src", address(m.Flow.Src))
	r.Text("dst", address(m.Flow.Dst))
	r.Text("transport", m.Flow.Transport.String())
	r.Text("method", string(m.Method))
	r.Integer("status", int64(m.Status), m.Status != 0)
	r.Text("call_id", m.CallID)
	r.Text("cseq", m.CSeq)
	r.Text("from", string(m.From))
	r.Text("to", string(m.To))
	record.List(r, "bodies", m.Bodies)
	r.Text("file", m.Frame.File)
	r.Text("client", string(m.Client))
}

// address is empty where there is none, as in an exported PDU or a text trace.
func address(a netip.AddrPort) string {
	if !a.IsValid() {
		return ""
	}
	return a.String()
}

type messageTable struct{ dayGrid }

func (t *messageTable) Write(m *Message) error {
	what := cell{string(m.Method), bold}
	if m.Status != 0 {
		what = cell{text: strconv.Itoa(m.Status) + " " + string(m.Method)}
		if m.Status >= 300 {
			what.ink = yellow
		}
	}
	err := errors.Join(t.startDay(t.style.day(m.Time)), t.row(
		cell{text: t.style.clock(m.Time)}, cell{text: t.style.Frame(m.Frame)}, cell{text: address(m.Flow.Src)},
		cell{text: address(m.Flow.Dst)}, cell{text: m.Flow.Transport.String()}, what, cell{text: m.CallID},
	))
	if m.Status != 0 && len(m.Bodies) == 0 {
		return err
	}
	detail := t.style.withName(string(m.From)) + " > " + t.style.withName(string(m.To))
	if len(m.Bodies) > 0 {
		detail += "  " + strings.NewReplacer("application/vnd.3gpp.", "", "application/", "").Replace(join(m.Bodies, ", "))
	}
	return errors.Join(err, t.paragraph(dayWidth+gutter+5+gutter, cell{detail, faint}))
}

func (t *messageTable) Close() error { return nil }
