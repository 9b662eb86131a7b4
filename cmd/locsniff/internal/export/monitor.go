package export

import (
	"time"

	"locsniff/audit"
	"locsniff/cmd/locsniff/internal/export/record"
	"locsniff/internal/anomaly"
	"locsniff/timeline"
)

// DatedAnomaly is the occurrences of an anomaly in a short time that began at Time.
type DatedAnomaly struct {
	Time time.Time
	anomaly.Entry
}

// MonitorKinds is the kinds of row that the monitor keeps in files of its own.
type MonitorKinds struct {
	Fixes      record.Kind[Step]
	Findings   record.Kind[audit.Finding]
	Incidents  record.Kind[audit.Incident]
	Deliveries record.Kind[*timeline.Delivery]
	Anomalies  record.Kind[DatedAnomaly]
}

// MonitorKinds returns the rows of the other commands, with a time added to the anomalies.
func (s Style) MonitorKinds() MonitorKinds {
	return MonitorKinds{s.fixKind(), s.findingKind(), s.incidentKind(), s.deliveryKind(), record.Kind[DatedAnomaly]{
		Name: anomalyKind.Name, Blank: DatedAnomaly{Entry: anomalyKind.Blank},
		Fields: func(r *record.Row, a DatedAnomaly) {
			r.Time("time", a.Time, true)
			anomalyFields(r, a.Entry)
		},
	}}
}
