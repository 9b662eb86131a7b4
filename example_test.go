package locsniff_test

import (
	"context"
	"fmt"
	"log"

	"locsniff"
	"locsniff/audit"
	"locsniff/dissect"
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
