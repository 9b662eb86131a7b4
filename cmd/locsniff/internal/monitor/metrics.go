package monitor

import (
	"errors"
	"fmt"
	"net"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"locsniff/audit"
	"locsniff/dissect"
	"locsniff/internal/anomaly"
	"locsniff/timeline"
)

// metrics is what Prometheus reads. Every label's value is one of our own names, never text from the capture.
type metrics struct {
	registry *prometheus.Registry

	fixes, undecrypted, dropped, writeFailures, rowsLost prometheus.Counter
	findings, incidents, anomalies                       *prometheus.CounterVec
	active, silent, openIncidents, blocked, reloadFailed prometheus.Gauge
	seconds, deliveries                                  *prometheus.CounterVec
	deliveryAge                                          prometheus.Histogram
	// reached is the capture time of the latest results, in nanoseconds since 1970.
	reached atomic.Int64
}

func newMetrics(live bool) *metrics {
	const prefix = "locsniff_"
	m := &metrics{registry: prometheus.NewRegistry()}
	m.registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	factory := promauto.With(m.registry)
	counters := func(name, help string, labels ...string) *prometheus.CounterVec {
		return factory.NewCounterVec(prometheus.CounterOpts{Name: prefix + name, Help: help}, labels)
	}
	counter := func(name, help string) prometheus.Counter { return counters(name, help).WithLabelValues() }
	gauge := func(name, help string) prometheus.Gauge {
		return factory.NewGauge(prometheus.GaugeOpts{Name: prefix + name, Help: help})
	}
	m.fixes = counter("fixes_total", "Location fixes.")
	m.undecrypted = counter("undecrypted_fixes_total", "Fixes whose key is missing or wrong.")
	m.findings = counters("findings_total", "Findings of the audit.", "finding", "cause", "severity")
	m.incidents = counters("incidents_total", "Incidents that have ended.", "cause")
	m.seconds = counters("on_duty_seconds_total", "Users' seconds on duty, as located, lost or unobserved.", "state")
	m.deliveries = counters("deliveries_total", "Locations that a server passed on to a user.", "kind", "outcome")
	m.deliveryAge = factory.NewHistogram(prometheus.HistogramOpts{
		Name: prefix + "delivery_age_seconds", Help: "How old a location was when a server passed it on.",
		Buckets: []float64{0.25, 0.5, 1, 2, 5, 10, 20, 30, 60, 120, 300, 900},
	})
	m.anomalies = counters("anomalies_total", "Occurrences of what was skipped, repaired or unreadable.", "anomaly", "impact")
	m.dropped = counter("dropped_packets_total", "Packets that the kernel or the capturing program dropped.")
	m.writeFailures = counter("write_failures_total", "Times that writing stopped working, as on a full disk.")
	m.rowsLost = counter("rows_lost_total", "Rows that could not be written.")
	m.active = gauge("active_users", "Handsets that are reporting.")
	m.silent = gauge("silent_users", "Handsets whose report is overdue.")
	m.openIncidents = gauge("open_incidents", "Incidents that have not ended.")
	m.blocked = gauge("writing_blocked", "1 while files can't be written.")
	m.reloadFailed = gauge("reload_failed", "1 if the last SIGHUP found a bad file.")
	if live {
		m.reached.Store(time.Now().UnixNano())
		// It is worked out when it is asked for, so that it grows while the analysis is stuck.
		factory.NewGaugeFunc(prometheus.GaugeOpts{Name: prefix + "lag_seconds", Help: "How far the results are behind the wall clock."},
			func() float64 { return max(time.Since(time.Unix(0, m.reached.Load())).Seconds(), 0) })
	}
	m.startAtZero()
	return m
}

// startAtZero makes the series that alerts watch, because Prometheus sees no increase in a series' first value.
func (m *metrics) startAtZero() {
	for _, cause := range causesOf(audit.Error) {
		m.incidents.WithLabelValues(string(cause))
	}
	for _, name := range audit.Names() {
		for severity := audit.Info; severity <= audit.Error; severity++ {
			for _, cause := range causesOf(severity) {
				m.findings.WithLabelValues(string(name), string(cause), severity.String())
			}
		}
	}
	for state := audit.Located; state <= audit.Unobserved; state++ {
		m.seconds.WithLabelValues(state.String())
	}
	for _, kind := range []timeline.DeliveryKind{timeline.QueryAnswer, timeline.InAlert, timeline.InCall, timeline.Pushed} {
		m.deliveries.WithLabelValues(string(kind), "sent")
		m.deliveries.WithLabelValues(string(kind), "failed")
	}
	for _, kind := range []*anomaly.Kind{anomaly.KeyMissing, anomaly.KeyWrong, anomaly.PacketsDropped, anomaly.InterfaceDown, anomaly.PacketsLost} {
		m.countAnomaly(anomaly.Entry{Note: anomaly.Note{Kind: kind}})
	}
}

// causesOf returns the causes that a finding of this severity can have. A note has none.
func causesOf(severity audit.Severity) []audit.Cause {
	if severity == audit.Info {
		return []audit.Cause{""}
	}
	return append(audit.Causes(), audit.CauseConsole)
}

func (m *metrics) countDelivery(d *timeline.Delivery) {
	outcome := "sent"
	if d.Failed() {
		outcome = "failed"
	}
	m.deliveries.WithLabelValues(string(d.Kind), outcome).Inc()
	if age, known := d.Age(); known {
		m.deliveryAge.Observe(max(age.Seconds(), 0)) // a handset's clock may be ahead
	}
}

func (m *metrics) countFix(f *timeline.Fix) {
	m.fixes.Inc()
	if f.Protection >= dissect.NoKey {
		m.undecrypted.Inc()
	}
}

func (m *metrics) countAnomaly(e anomaly.Entry) {
	impact := "tolerated"
	if e.Kind.Impact == anomaly.Lossy {
		impact = "lossy"
	}
	count := float64(max(e.Count, 0))
	m.anomalies.WithLabelValues(e.Kind.Name, impact).Add(count)
	if e.Kind == anomaly.PacketsDropped {
		m.dropped.Add(count)
	}
}

func (m *metrics) observe(census audit.Census, reached time.Time) {
	m.active.Set(float64(census.Active))
	m.silent.Set(float64(census.Silent))
	m.openIncidents.Set(float64(census.OpenIncidents))
	if !reached.IsZero() {
		m.reached.Store(reached.UnixNano())
	}
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

// Serve answers requests for /metrics on a listener, until stop is called.
func (m *Monitor) Serve(listener net.Listener) (stop func()) {
	const patience = 10 * time.Second
	routes := http.NewServeMux()
	routes.Handle("GET /metrics", promhttp.HandlerFor(m.metrics.registry, promhttp.HandlerOpts{MaxRequestsInFlight: 4}))
	server := &http.Server{Handler: routes, ReadTimeout: patience, WriteTimeout: patience, IdleTimeout: 5 * time.Minute}
	go func() {
		if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			m.options.Warn(fmt.Errorf("metrics are no longer served: %w", err))
		}
	}()
	return func() { server.Close() }
}
