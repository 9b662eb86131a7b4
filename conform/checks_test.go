package conform_test

import (
	"fmt"
	"strings"
	"testing"

	"locsniff/conform"
	"locsniff/internal/test/mctest"
)

// scene exercises one check. Played with a fault, it gives a result whose detail has some text.
type scene struct {
	client string
	result conform.Result
	detail string
	play   func(*lab)
}

const radio, server, desk = "Radio/1.0", "AS/1.0", "Desk/1.0"

// changing plays a trigger whose condition comes about at every report. A faulty handset names only the periodic one.
func changing(asked, criteria string, step func(i int) report) func(*lab) {
	return func(l *lab) {
		before, after, _ := strings.Cut(criteria, "|")
		l.down(0, configuration(asked, before+tag(`PeriodicReport TriggerId="p"`, "10")+after))
		for i := range 6 {
			r, at := step(i), float64(10+10*i)
			if r.trigger != "" || l.faulty || i == 0 {
				r.trigger = "p"
			} else {
				r.trigger = "p</TriggerId><TriggerId>t"
			}
			area := fmt.Sprintf("P-Access-Network-Info: 3GPP-E-UTRAN-FDD; utran-cell-id-3gpp=001010%04x%07x", 1+r.cell, 257+r.cell)
			l.send(at, l.handset, l.server, mctest.SIP{Headers: []string{area}, Bodies: []mctest.Body{r.body(at)}})
		}
	}
}

func square(size int) string {
	var corners string
	for _, c := range [][2]int{{-size, -size}, {-size, size}, {size, size}, {size, -size}} {
		corners += tag("Corner", mctest.Point(north+c[0], east+c[1]))
	}
	return tag("GeographicalAreaChange", trigger("EnterSpecificAreaType", tag("GeographicalArea", tag("PolygonArea", corners))))
}

func (l *lab) alert(at float64, bodies ...mctest.Body) {
	l.up(at, append(bodies, mctest.Info(mctest.URI("request-uri", "sip:group@example.org")+tag("alert-ind", tag("mcpttBoolean", "true"))))...)
}

func (l *lab) reportEvery(period float64, r report) {
	for i := range 5 {
		l.report(period*float64(i+1), r)
	}
}

var scenes = map[conform.Name]scene{
	"media-type": {radio, conform.Fail, `found "application/xml"`, func(l *lab) {
		l.up(1, mctest.Body{Type: either(l, mctest.LocationType, "application/xml"), Content: report{}.body(1).Content})
	}},
	"report-schema": {radio, conform.Fail, `latitude/threebytes: expected an integer from 0 to 16777215, found "-1" under the encryption`, func(l *lab) {
		l.up(1, l.sealedReport("", either(l, north, -1)))
	}},
	"configuration-schema": {server, conform.Fail, "TriggeringCriteria: expected GeographicalAreaChange", func(l *lab) {
		l.down(0, configuration("", either(l, noArea, "")))
	}},
	"request-schema": {server, conform.Fail, "expected the attribute RequestId, found none", func(l *lab) {
		l.down(0, either(l, `<Request RequestId="1"/>`, "<Request/>"))
	}},
	"encryption-form": {radio, conform.Fail, `expected type="Encrypted" with EncryptedData, found type="Normal"`, func(l *lab) {
		body := l.sealedReport("", north)
		body.Content = strings.Replace(body.Content, `"Encrypted"`, either(l, `"Encrypted"`, `"Normal"`), 1)
		l.up(1, body)
	}},
	"encryption-complete": {radio, conform.Fail, "MbmsSaId: expected it to be encrypted", func(l *lab) {
		l.up(1, l.sealedReport(either(l, seal("MbmsSaId", tag("SaId", "1"), 0), tag("MbmsSaId", tag("SaId", "1"))), north))
	}},
	"iv-unique": {radio, conform.Fail, "found that of frame 41 again, under key 2abcdef1", func(l *lab) {
		for i := range 300 {
			l.up(float64(i), l.sealedReport("", north+i))
		}
		l.sealed = either(l, l.sealed, 40)
		l.up(300, l.sealedReport("", north))
	}},
	"signature": {radio, conform.Fail, "was changed after it was signed", func(l *lab) {
		sent := report{moved: either(l, 0, 1)}.body(1)
		sent.Type += "\r\nContent-ID: <r>"
		l.up(1, sent, signatureOf(report{}.body(1)))
	}},
	"mcdata-location": {radio, conform.Fail, `LOCATION TIMESTAMP: expected a time of the form`, func(l *lab) {
		l.up(1, mctest.Body{Type: mctest.PayloadType, Content: mctest.Hex("03 03 78 0007 05 457c25 01ac34 78 0003 08 0023 78 001b 09 19") +
			either(l, "2026-01-02 03:04:05.00000", "2026-01-02T03:04:05.0000Z")})
	}},

	"trigger-id": {radio, conform.Fail, `names "mine"`, func(l *lab) {
		l.configurePeriod()
		l.reportEvery(10, report{trigger: either(l, "t", "mine")})
	}},
	"trigger-periodic": {radio, conform.Fail, "periodic-early", func(l *lab) {
		l.configure(trigger("PeriodicReport", "60"))
		l.reportEvery(either(l, 60.0, 20), report{trigger: "t"})
	}},
	"trigger-distance": {radio, conform.Fail, "trigger-missed", changing("", "|"+trigger("TravelledDistance", "100")+noArea, func(i int) report {
		return report{moved: 300 * i}
	})},
	"trigger-cell": {radio, conform.Fail, "trigger-missed", changing("", tag("CellChange", trigger("AnyCellChange"))+"|"+noArea, func(i int) report {
		return report{cell: i}
	})},
	"trigger-tracking-area": {radio, conform.Fail, "trigger-missed",
		changing("", tag("TrackingAreaChange", trigger("AnyTrackingAreaChange"))+"|"+noArea, func(i int) report { return report{cell: i} })},
	"trigger-plmn": {radio, conform.Fail, "trigger-missed", changing("", tag("PlmnChange", trigger("AnyPlmnChange"))+"|"+noArea, func(i int) report {
		return report{plmn: i}
	})},
	"trigger-mbms": {radio, conform.Fail, "trigger-missed", changing("<MbmsSaId/>", tag("MbmsSaChange", trigger("AnyMbmsSaChange"))+"|"+noArea, func(i int) report {
		return report{extra: tag("MbmsSaId", tag("SaId", fmt.Sprint(i)))}
	})},
	"trigger-area": {radio, conform.Fail, "trigger-missed", changing("", "|"+square(150), func(i int) report {
		return []report{{moved: 400, trigger: "p"}, {}}[i%2]
	})},
	"trigger-signalling": {radio, conform.Fail, "trigger-missed", func(l *lab) {
		l.configure(tag(`PeriodicReport TriggerId="p"`, "60") + tag("McpttSignallingEvent", trigger("GroupCallNonEmergency")))
		for _, at := range []float64{60, 150, 240} {
			l.report(at, report{trigger: "p"})
			l.send(at+29, l.handset, l.server, mctest.SIP{Method: "INVITE", Bodies: []mctest.Body{mctest.Info(tag("session-type", "prearranged"))}})
			l.report(at+either(l, 30.0, 60), report{trigger: either(l, "t", "p")})
		}
	}},
	"trigger-adaptive": {radio, conform.Advice, "periodic-missed", func(l *lab) {
		l.down(0, configuration("", noArea+tag("anyExt", trigger("AddaptiveTrigger",
			tag(`MinPeriod TriggerId="m"`, "10"), tag("MinDistance", "100"), tag("AdditionalTime", "10")))))
		l.reportEvery(20, report{trigger: "t"})
		for at := 105.0; l.faulty && at < 300; at += 15 {
			l.send(at, l.handset, l.server, mctest.SIP{Method: "OPTIONS"})
		}
	}},
	"minimum-interval": {radio, conform.Fail, "min-interval", func(l *lab) {
		l.configure(tag("CellChange", trigger("AnyCellChange")))
		for i := range 5 {
			l.report(10+float64(i)*either(l, 8.0, 2), report{trigger: "t", cell: i})
		}
	}},
	"request-answer": {radio, conform.Fail, "request-unanswered", func(l *lab) {
		l.configurePeriod()
		l.reportEvery(10, report{trigger: "t"})
		for _, at := range []float64{10.5, 20.5} {
			l.down(at, fmt.Sprintf(`<Request RequestId="%v"/>`, at))
			if !l.faulty {
				l.report(at+0.5, report{attributes: fmt.Sprintf(` ReportID="%v"`, at)})
			}
		}
	}},
	"fields": {radio, conform.Advice, "lacks the MBMS service area", func(l *lab) {
		l.down(0, configuration("<MbmsSaId/>", trigger("PeriodicReport", "10")+noArea))
		l.reportEvery(10, report{trigger: "t", extra: either(l, tag("MbmsSaId", tag("SaId", "1")), "")})
	}},
	"emergency": {radio, conform.Advice, "emergency-ignored", func(l *lab) {
		l.configurePeriod()
		l.alert(1, report{emergency: true}.body(1))
		l.reportEvery(10, either(l, report{trigger: "e", emergency: true}, report{trigger: "t"}))
	}},
	"alert-location": {radio, conform.Advice, "alert-without-location", func(l *lab) {
		l.configure("")
		l.alert(10, either(l, []mctest.Body{report{emergency: true}.body(10)}, nil)...)
	}},
	"report-address": {radio, conform.Advice, "expected sip:pf@example.org, found sip:other@example.org", func(l *lab) {
		l.configurePeriod()
		l.server.identity = either(l, l.server.identity, "sip:other@example.org")
		l.report(10, report{trigger: "t"})
	}},

	"configuration-headers": {server, conform.Fail, "Accept-Contact: expected", func(l *lab) {
		l.send(0, l.server, l.handset, mctest.SIP{
			Headers: []string{either(l, accept, strings.TrimSuffix(accept, ";explicit"))},
			Bodies:  []mctest.Body{mctest.Info(mctest.URI("request-uri", alice)), mctest.Location(configuration("", noArea))},
		})
	}},
	"configuration-values": {server, conform.Fail, `"t" on PeriodicReport and on EnterSpecificAreaType | TriggeringCriteria: expected an area with an extent`, func(l *lab) {
		l.down(0, configuration("", either(l, square(100), trigger("PeriodicReport", "10")+square(0))))
	}},
	"emergency-criteria": {server, conform.Advice, "expected EmergencyTriggeringCriteria", func(l *lab) {
		l.down(0, either(l, configuration("", noArea), tag(`Configuration ConfigScope="Full"`, tag("TriggeringCriteria", noArea))))
	}},
	"query-answer": {server, conform.Advice, `expected the ReportID "q", found "r"`, func(l *lab) {
		l.configure("")
		l.query(10, strings.NewReplacer(`"q"`, either(l, `"q"`, `"r"`)))
	}},
	"relay": {server, conform.Fail, "relay-altered", func(l *lab) {
		l.configure("")
		for _, at := range []float64{10, 40} {
			l.query(at, strings.NewReplacer(fmt.Sprint(north), fmt.Sprint(north+either(l, 0, 900))))
		}
	}},
}

func TestEveryCheckPassesTheSoundAndCatchesItsFault(t *testing.T) {
	for _, check := range conform.Checks() {
		t.Run(string(check.Name), func(t *testing.T) {
			s, ok := scenes[check.Name]
			if !ok {
				t.Fatal("it has no scene")
			}
			sound, faulty := newLab(), newLab()
			faulty.faulty = true
			s.play(sound)
			s.play(faulty)
			sheets := sound.sheets(t)
			if row := rowOf(t, sheets, s.client, check.Name); row.Result != conform.Pass || len(row.Frames) != 1 {
				t.Errorf("with no fault: %s: %s", row.Result, row.Detail)
			}
			for _, sheet := range sheets {
				for _, row := range sheet.Rows {
					if row.Result > conform.NotExercised {
						t.Errorf("with no fault, %s has %s in %s: %s", sheet.Client, row.Result, row.Check.Name, row.Detail)
					}
				}
			}
			row := rowOf(t, faulty.sheets(t), s.client, check.Name)
			if row.Result != s.result || !strings.Contains(row.Detail, s.detail) || len(row.Frames) == 0 {
				t.Errorf("with the fault: %s: %s; want %s: %s", row.Result, row.Detail, s.result, s.detail)
			}
		})
	}
}

func TestNearMisses(t *testing.T) {
	otherService := func(service, content string) mctest.Body {
		body := mctest.Location(content)
		return mctest.Body{Type: strings.Replace(body.Type, "mcptt", service, 1), Content: strings.Replace(body.Content, "mcptt", service, 1)}
	}
	for name, c := range map[string]struct {
		client string
		check  conform.Name
		want   string // the result, and the counts of passes and failures
		play   func(*lab)
	}{
		"a retransmission counts once": {radio, "report-schema", "pass 1 0", func(l *lab) {
			l.add(1.005, l.handset, l.server, l.up(1, report{}.body(1)))
		}},
		"so does that of an ill-formed body": {radio, "report-schema", "fail 0 1", func(l *lab) {
			l.add(1.005, l.handset, l.server, l.up(1, mctest.Location("<Report>")))
		}},
		"a body that the capture cut is not the sender's fault": {radio, "report-schema", "pass 1 0", func(l *lab) {
			l.add(2, l.handset, l.server, mctest.CutAt(strings.Replace(l.up(1, report{}.body(1)), "call0", "call9", 1), "<latitude"))
		}},
		"what can't be decrypted has not passed": {radio, "report-schema", "not-exercised 0 0", func(l *lab) {
			l.keys = ""
			l.up(1, l.sealedReport("", north))
		}},
		"an IV may come again with the same content": {radio, "iv-unique", "pass 2 0", func(l *lab) {
			body := l.sealedReport("", north)
			l.up(1, body)
			l.up(60, body)
		}},
		"one IV in one message needs no key": {radio, "iv-unique", "fail 0 1", func(l *lab) {
			l.keys = ""
			l.up(1, mctest.Report(tag("CurrentCoordinate", seal("longitude", "1", 1), seal("latitude", "2", 1))))
		}},
		"a wrong key in the store fails no signature": {radio, "signature", "not-exercised 0 0", func(l *lab) {
			l.keys = strings.Replace(l.keys, "0e0f", "0e00", 1)
			body := l.sealedReport("", north)
			l.up(1, body, signatureOf(body))
		}},
		"a trigger that never fired has not passed": {radio, "trigger-distance", "not-exercised 0 0", func(l *lab) {
			l.configure(tag(`PeriodicReport TriggerId="p"`, "10") + trigger("TravelledDistance", "100"))
			l.reportEvery(10, report{trigger: "p"})
		}},
		"a silence of unknown cause is not the handset's": {radio, "trigger-periodic", "pass 6 0", func(l *lab) {
			l.configurePeriod()
			l.reportEvery(10, report{trigger: "t"})
			l.report(300, report{trigger: "t"})
		}},
		"two findings on one report are one failure": {radio, "fields", "advice 0 1", func(l *lab) {
			l.configurePeriod()
			l.up(10, mctest.Report(tag("MbmsSaId", tag("SaId", "1"))))
		}},
		"a proxy may have changed the address": {radio, "report-address", "not-exercised 0 0", func(l *lab) {
			l.configurePeriod()
			l.server.identity = "sip:other@example.org"
			l.send(10, l.handset, l.server, mctest.SIP{Headers: []string{"Via: SIP/2.0/UDP 192.0.2.7"}, Bodies: []mctest.Body{report{}.body(10)}})
		}},
		"MCVideo has no schema to fail": {radio, "report-schema", "advice 0 1", func(l *lab) { l.up(1, otherService("mcvideo", "<Report/>")) }},
		"MCData has":                    {radio, "report-schema", "fail 0 1", func(l *lab) { l.up(1, otherService("mcdata", "<Report/>")) }},
		"but a later release may allow more": {server, "request-schema", "advice 0 1", func(l *lab) {
			l.send(1, l.server, l.handset, mctest.SIP{Bodies: []mctest.Body{otherService("mcdata", `<Request RequestId="1" refresh="true"/>`)}})
		}},
		"only MCPTT needs GeographicalAreaChange": {server, "configuration-schema", "pass 1 0", func(l *lab) {
			l.send(1, l.server, l.handset, mctest.SIP{Bodies: []mctest.Body{otherService("mcdata", configuration("", ""))}})
		}},
		"a console has a sheet of its own": {desk, "request-schema", "pass 1 0", func(l *lab) {
			l.configure("")
			l.query(10, strings.NewReplacer())
		}},
		"a server with no User-Agent goes by the Server of its responses": {"Responder/1.0", "configuration-schema", "pass 1 0", func(l *lab) {
			l.server.client = ""
			l.configurePeriod()
			l.report(10, report{trigger: "t"})
		}},
		"a log-on alone is not counted": {radio, "iv-unique", "pass 1 0", func(l *lab) {
			l.send(0, l.handset, l.server, mctest.SIP{Method: "PUBLISH", Headers: []string{"Event: poc-settings"},
				Bodies: []mctest.Body{mctest.Info(seal("mcptt-request-uri", tag("mcpttURI", alice), 0))}})
			l.up(1, l.sealedReport("", north))
		}},
		"but its IV is remembered": {radio, "iv-unique", "fail 0 1", func(l *lab) {
			l.send(0, l.handset, l.server, mctest.SIP{Method: "PUBLISH", Headers: []string{"Event: poc-settings"},
				Bodies: []mctest.Body{mctest.Info(seal("mcptt-request-uri", tag("mcpttURI", alice), 2))}})
			l.up(1, l.sealedReport("", north))
		}},
		"an upgrade begins another sheet": {"Radio/2.0", "trigger-id", "pass 2 0", func(l *lab) {
			l.configurePeriod()
			l.reportEvery(10, report{trigger: "mine"})
			l.handset.client = "Radio/2.0"
			l.report(60, report{trigger: "t"})
			l.report(70, report{trigger: "t"})
		}},
	} {
		t.Run(name, func(t *testing.T) {
			l := newLab()
			c.play(l)
			row := rowOf(t, l.sheets(t), c.client, c.check)
			if got := fmt.Sprint(row.Result, row.Passed, row.Failed); got != c.want {
				t.Errorf("got %s, want %s: %s", got, c.want, row.Detail)
			}
		})
	}
}

func TestClientsAreBounded(t *testing.T) {
	l := newLab()
	for i := range 1200 {
		l.handset.client = fmt.Sprint("Radio/", i)
		l.report(float64(i), report{moved: i})
	}
	sheets := l.sheets(t)
	if row := rowOf(t, sheets, "(other)", "report-schema"); len(sheets) > 1001 || row.Passed < 200 {
		t.Errorf("%d sheets, and %d passes of the other clients", len(sheets), row.Passed)
	}
}
