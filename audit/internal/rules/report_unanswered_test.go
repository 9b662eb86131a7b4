package rules_test

import (
	"testing"

	. "locsniff/audit/internal/script"
	"locsniff/timeline"
)

func TestReportUnanswered(t *testing.T) {
	const unanswered, doubted = "error report-unanswered", "warning report-unanswered"
	answered := Sends(5, "x")
	CheckFiles(t, []Scenario{
		{"resent in vain", configured(answered, Sends(20, "x", OverUDP).TimedOut(11)), 100, unanswered},
		{"three sends are enough", configured(answered, Sends(20, "x", OverUDP).TimedOut(3)), 100, unanswered},
		{"two are not: the tap may have missed the response", configured(answered, Sends(20, "x", OverUDP).TimedOut(2)), 100, ""},
		{"over a connection", configured(answered, Sends(20, "x").TimedOut(1)), 100, doubted},
		{"the response may be lost", configured(answered, Sends(20, "x").TimedOut(1), Event(timeline.LostTowards, 21)), 100, ""},
		{"no response from that server at all", configured(Sends(20, "x", OverUDP).TimedOut(11)), 100, doubted},
		{"answered in the end", configured(answered, Sends(20, "x", OverUDP).Answered(50, 200)), 100, doubted},
		{"answered a little late", configured(answered, Sends(20, "x", OverUDP).Answered(28, 200)), 100, ""},
		{"answered late, but the last position was still good", []Step{Full(0, Every("per", 60)), Sends(5, ""), Sends(20, "", OverUDP).Answered(50, 200)}, 60, ""},
	})
}
