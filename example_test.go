package locsniff_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/gopacket/gopacket/pcapgo"

	"locsniff"
	"locsniff/audit"
	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/drive"
)

// This finds where each emergency began, and lists the audit's errors.
func ExampleAnalyze() {
	result, err := locsniff.Analyze(context.Background(), locsniff.Options{
		Captures: []string{"samples/drive-test.pcapng"},
		Keys:     []string{"samples/keys.csv"},
	})
	if err != nil {
		log.Fatal(err)
	}
	for i, fix := range result.Fixes {
		begins := fix.Emergency && (i == 0 || !result.Fixes[i-1].Emergency)
		if begins && fix.Known.Has(dissect.Coordinate) {
			fmt.Printf("%s: emergency at %.4f, %.4f\n", fix.User, fix.Point.Latitude, fix.Point.Longitude)
		}
	}
	for _, finding := range result.Findings {
		if finding.Severity == audit.Error {
			fmt.Printf("%s: %s\n", finding.User(), finding.Name)
		}
	}
	for _, anomaly := range result.Anomalies {
		fmt.Println("could not read everything:", anomaly.Summary)
	}
	// Output:
	// sip:engine7@example.org: emergency at 41.3955, 2.1688
	// sip:medic12@example.org: request-unanswered
	// sip:medic12@example.org: periodic-missed
	// sip:patrol3@example.org: trigger-missed
	// sip:patrol3@example.org: trigger-missed
}

// An outage that several users share is one incident. Each of its findings has the incident's ID, a cause and the evidence.
func ExampleAnalyze_causes() {
	result, err := locsniff.Analyze(context.Background(), locsniff.Options{Captures: []string{"samples/outages.pcap"}})
	if err != nil {
		log.Fatal(err)
	}
	for _, incident := range result.Incidents {
		fmt.Printf("incident %d: %s %s, %d users\n", incident.ID, incident.Cause, incident.Place, len(incident.Users()))
	}
	for _, finding := range result.Findings {
		if finding.Cause == audit.CauseCell {
			fmt.Printf("%s: lost for %.0f s in incident %d, with %d neighbours\n",
				finding.User(), finding.Time.Sub(finding.Since).Seconds(), finding.Incident, finding.Evidence.SilentNeighbours)
		}
	}
	// Output:
	// incident 1: cell 001010-2113539, 4 users
	// incident 2: server 192.0.2.10, 9 users
	// sip:engine7@example.org: lost for 160 s in incident 1, with 3 neighbours
	// sip:engine9@example.org: lost for 160 s in incident 1, with 3 neighbours
	// sip:ladder2@example.org: lost for 156 s in incident 1, with 3 neighbours
	// sip:rescue5@example.org: lost for 160 s in incident 1, with 3 neighbours
}

// Captures and keys can come from anywhere, such as an upload or a vault. They may be compressed.
func ExampleAnalyze_readers() {
	packets, err := os.ReadFile("samples/drive-test.pcapng")
	if err != nil {
		log.Fatal(err)
	}
	keys, err := os.ReadFile("samples/keys.csv")
	if err != nil {
		log.Fatal(err)
	}
	result, err := locsniff.Analyze(context.Background(), locsniff.Options{
		CaptureInputs: []locsniff.Input{{Name: "upload", Reader: bytes.NewReader(packets)}},
		KeyInputs:     []locsniff.Input{{Name: "vault", Reader: bytes.NewReader(keys)}},
	})
	if err != nil {
		log.Fatal(err)
	}
	first := result.Fixes[0]
	fmt.Printf("%d fixes, the first in frame %d of %s\n", len(result.Fixes), first.Frame.Number, first.Frame.File)
	// Output:
	// 326 fixes, the first in frame 127 of upload
}

// With minutes to spare, medic12's silence and unanswered request are no faults.
func ExampleAnalyze_tolerances() {
	result, err := locsniff.Analyze(context.Background(), locsniff.Options{
		Captures:       []string{"samples/drive-test.pcapng"},
		Keys:           []string{"samples/keys.csv"},
		Tolerance:      new(3 * time.Minute),
		RequestTimeout: time.Hour,
	})
	if err != nil {
		log.Fatal(err)
	}
	for _, finding := range result.Findings {
		fmt.Printf("%s: %s\n", finding.User(), finding.Name)
	}
	// Output:
	// sip:patrol3@example.org: trigger-missed
	// sip:patrol3@example.org: trigger-missed
}

// Every trigger that a report names gets a verdict, with its reason.
func ExampleAnalyze_firings() {
	result, err := locsniff.Analyze(context.Background(), locsniff.Options{
		Captures: []string{"samples/drive-test.pcapng"},
		Keys:     []string{"samples/keys.csv"},
	})
	if err != nil {
		log.Fatal(err)
	}
	for _, firing := range result.Firings {
		if firing.Trigger == "cordon-in" {
			fmt.Printf("%s at %s: %s\n", firing.User(), firing.Time.Format(time.TimeOnly), firing.Verdict)
		}
	}
	// Output:
	// sip:engine7@example.org at 14:04:28: confirmed
	// sip:medic12@example.org at 14:05:08: confirmed
	// sip:rescue5@example.org at 14:05:21: confirmed
}

// A user with no finding is only known to be sound where their summary has no limit. Here the keys are missing.
func ExampleAnalyze_summaries() {
	result, err := locsniff.Analyze(context.Background(), locsniff.Options{Captures: []string{"samples/drive-test.pcapng"}})
	if err != nil {
		log.Fatal(err)
	}
	for _, summary := range result.Summaries {
		fmt.Printf("%s: %d reports, limits %q\n", summary.User(), summary.Reports, summary.Limits)
	}
	// Output:
	// sip:001010000001002@ims.example.org: 52 reports, limits ["undecrypted reports"]
	// sip:001010000001003@ims.example.org: 54 reports, limits ["undecrypted reports"]
	// sip:001010000001006@ims.example.org: 56 reports, limits ["undecrypted reports"]
	// sip:drone2@example.org: 54 reports, limits []
	// sip:patrol3@example.org: 57 reports, limits []
	// sip:rescue5@example.org: 47 reports, limits []
}

// A capture from mid-shift lacks the configuration, so a silence in it is only a warning. Given the configuration, it is an error.
func ExampleAnalyze_configuration() {
	const body = `<location-info xmlns="urn:3gpp:ns:mcpttLocationInfo:1.0"><Configuration ConfigScope="Full">
		<NonEmergencyLocationInformation>
			<ServingEcgi/><GeographicalCoordinate/><minimumIntervalLength>5</minimumIntervalLength>
		</NonEmergencyLocationInformation>
		<TriggeringCriteria><PeriodicReport TriggerId="periodic">20</PeriodicReport></TriggeringCriteria>
	</Configuration></location-info>`

	for _, configuration := range []locsniff.Input{{}, {Name: "body", Reader: strings.NewReader(body)}} {
		result, err := locsniff.Analyze(context.Background(), locsniff.Options{
			CaptureInputs: []locsniff.Input{{Reader: fromMidShift("samples/outages.pcap")}},
			Configuration: configuration,
		})
		if err != nil {
			log.Fatal(err)
		}
		i := slices.IndexFunc(result.Findings, func(f audit.Finding) bool { return f.Cause == audit.CauseCell })
		fmt.Println(result.Findings[i].Severity, result.Findings[i].Name)
	}
	// Output:
	// warning silence
	// error periodic-missed
}

// fromMidShift returns a pcap file without its first half minute, in which the users log on.
func fromMidShift(path string) io.Reader {
	whole, err := os.ReadFile(path)
	if err != nil {
		log.Fatal(err)
	}
	packets, err := pcapgo.NewReader(bytes.NewReader(whole))
	if err != nil {
		log.Fatal(err)
	}
	const fileHeader, packetHeader = 24, 16
	skipped := fileHeader
	_, first, err := packets.ReadPacketData()
	for next := first; err == nil && next.Timestamp.Sub(first.Timestamp) < 30*time.Second; _, next, err = packets.ReadPacketData() {
		skipped += packetHeader + next.CaptureLength
	}
	return bytes.NewReader(slices.Concat(whole[:fileHeader], whole[skipped:]))
}

// A GPS log shows how far off the positions were, and how far off the dispatcher's map was between them.
func ExampleAnalyze_driveTest() {
	track, err := drive.Open("samples/medic12.gpx", drive.Options{})
	if err != nil {
		log.Fatal(err)
	}
	result, err := locsniff.Analyze(context.Background(), locsniff.Options{
		Captures: []string{"samples/drive-test.pcapng"},
		Keys:     []string{"samples/keys.csv"},
		GPS:      []drive.UserLog{{User: "medic12", Log: track}},
	})
	if err != nil {
		log.Fatal(err)
	}
	test := result.Drives[0]
	fmt.Printf("%s: 95%% of fixes within %.0f m; the map within %.0f m\n", test.User, test.Summary.ErrorP95.Value, test.Summary.ShownErrorP95.Value)

	requirement, err := drive.ParseRequirement("shown_error_p95_m<=200")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("requirement met:", requirement.Check(&test.Summary) == nil)
	// Output:
	// sip:medic12@example.org: 95% of fixes within 7 m; the map within 1024 m
	// requirement met: false
}

// This reads only as far as the first emergency.
func ExampleStream() {
	options := locsniff.Options{Captures: []string{"samples/drive-test.pcapng"}, Keys: []string{"samples/keys.csv"}}
	for item, err := range locsniff.Stream(context.Background(), options) {
		if err != nil {
			log.Fatal(err)
		}
		if item.Fix != nil && item.Fix.Emergency {
			fmt.Printf("%s: emergency at %s\n", item.Fix.User, item.Fix.Time.Format(time.TimeOnly))
			break
		}
	}
	// Output:
	// sip:engine7@example.org: emergency at 14:07:20
}

// An Analysis shows what the results were made from. This counts the SIP messages.
func ExampleOpen() {
	analysis, err := locsniff.Open(context.Background(), locsniff.Options{Captures: []string{"samples/drive-test.pcapng"}})
	if err != nil {
		log.Fatal(err)
	}
	messages := 0
	pass := analysis.Pass()
	pass.OnMessage = func(_ *capture.Payload, m *dissect.Message) {
		if m.Protocol == dissect.SIP {
			messages++
		}
	}
	if _, err := analysis.Run(context.Background(), pass); err != nil {
		log.Fatal(err)
	}
	fmt.Println(messages, "SIP messages")
	// Output:
	// 749 SIP messages
}

func ExampleHint() {
	_, err := locsniff.Analyze(context.Background(), locsniff.Options{
		Captures:  []string{"samples/drive-test.pcapng"},
		KeyInputs: []locsniff.Input{{Name: "keys.csv", Reader: strings.NewReader("id,key\n2ddd5bf0,not-a-key\n")}},
	})
	if errors.Is(err, locsniff.ErrKeys) {
		fmt.Println(err)
		fmt.Println("hint:", locsniff.Hint(err))
	}
	// Output:
	// keys.csv: line 2: the key is not 16 or 32 octets in hex or base64
	// hint: a row needs an id of 8 hex digits and a key of 32 or 64; base64 works for both
}

// Every second that a user was on duty lies in one span.
func ExampleAnalyze_spans() {
	result, err := locsniff.Analyze(context.Background(), locsniff.Options{Captures: []string{"samples/drive-test.pcapng"}, Keys: []string{"samples/keys.csv"}})
	if err != nil {
		log.Fatal(err)
	}
	for _, span := range result.Spans {
		if span.State == audit.Lost && span.User() == "sip:medic12@example.org" {
			fmt.Println(span.State, "from", span.Start.Format(time.TimeOnly), "to", span.End.Format(time.TimeOnly), "cause", span.Cause)
		}
	}
	// Output:
	// lost from 14:11:18 to 14:14:00 cause handset
}

func ExampleAnalyze_deliveries() {
	result, err := locsniff.Analyze(context.Background(), locsniff.Options{Captures: []string{"samples/dispatch.pcap"}})
	if err != nil {
		log.Fatal(err)
	}
	d := result.Deliveries[0]
	fmt.Println(d.Kind, "of", d.User, "to", d.Recipient, "was answered with", d.Status)
	// Output:
	// push of sip:medic12@example.org to sip:dispatch@example.org was answered with 200
}
