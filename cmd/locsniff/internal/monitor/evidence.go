package monitor

import (
	"fmt"
	"path/filepath"
	"time"

	"locsniff/audit"
	"locsniff/capture"
	"locsniff/cmd/locsniff/internal/export/record"
	"locsniff/dissect"
	"locsniff/internal/evidence"
	"locsniff/internal/pipeline"
	"locsniff/timeline"
)

// evidenceKeeper keeps the packets, and what a reading of some of them needs from the others. A nil one keeps nothing.
type evidenceKeeper struct {
	store    *packetStore
	standing standing
	timeline *timeline.Timeline
	// file is that of the last message.
	file string
	// reach lists the long findings and the errors, and lostSince has the start of each silence that is going on.
	reach     *shelf[evidence.Reach]
	lostSince map[*timeline.Handset]time.Time
	toldLimit bool
}

var reachKind = record.Kind[evidence.Reach]{Name: evidence.ReachFolder, Fields: func(r *record.Row, s evidence.Reach) {
	r.Time("since", s.Since, true)
	r.Time("until", s.Until, true)
	r.Text("error", s.Error)
}}

func newEvidenceKeeper(m *Monitor) *evidenceKeeper {
	reach := newFolder(filepath.Join(m.options.Dir, evidence.ContextFolder), evidence.ReachFolder, record.CSV)
	return &evidenceKeeper{
		store:    &packetStore{options: &m.options, disk: m.disk},
		standing: standing{users: map[dissect.Identity][]*exchange{}},
		reach:    addShelf(m, reach, reachKind), lostSince: map[*timeline.Handset]time.Time{},
	}
}

// message writes the context of a file when its first message comes, so that the context has all before it and nothing after.
func (k *evidenceKeeper) message(p *capture.Payload, m *dissect.Message) {
	if k == nil {
		return
	}
	if p.Frame.File != k.file {
		k.file = p.Frame.File
		k.writeContexts(func(f begunFile) bool { return f.Packets() == k.file })
	}
	k.standing.add(p, m)
}

// tick writes the context of a file that has had no message so far.
func (k *evidenceKeeper) tick(now time.Time) {
	if k != nil {
		k.writeContexts(func(f begunFile) bool { return f.at.Before(now) })
	}
}

func (k *evidenceKeeper) writeContexts(reached func(begunFile) bool) {
	for _, begun := range k.store.takeBegun(reached) {
		k.standing.forget(begun.at, func(user dissect.Identity) bool { return k.timeline.Handset(user) != nil })
		f := newGzipFile(begun.Context())
		k.standing.write(evidence.NewWriter(f))
		f.end()
		k.store.addContext(f)
	}
	if k.standing.bytes > maxStanding && !k.toldLimit {
		k.toldLimit = true
		k.store.disk.warn(fmt.Errorf("the log-ons and configurations in force are over the limit of %d MiB, so those of new users are not carried from file to file", maxStanding>>20))
	}
}

func (k *evidenceKeeper) finding(f audit.Finding) {
	if k == nil {
		return
	}
	r := pipeline.ReachOf(f)
	if r.Error != "" || r.Until.Sub(r.Since) > evidence.Long {
		k.reach.write(r)
	}
}

// span notes long silences. A live run writes their findings before they have ended.
func (k *evidenceKeeper) span(s audit.Span) {
	if k == nil {
		return
	}
	since, goesOn := k.lostSince[s.Handset]
	delete(k.lostSince, s.Handset)
	if s.State != audit.Lost {
		return
	}
	if !goesOn || !s.Continues {
		since = s.Start
	}
	if s.End.Sub(since) > evidence.Long {
		k.reach.write(evidence.Reach{Span: evidence.Span{Since: since, Until: s.End}})
	}
	if s.After == nil {
		k.lostSince[s.Handset] = since
	}
}

func (k *evidenceKeeper) flush() error {
	if k == nil {
		return nil
	}
	err := k.store.flush()
	var gone removal
	k.store.makeRoom(&gone)
	gone.tell("--packets", k.store.options)
	return err
}

func (k *evidenceKeeper) close() {
	if k != nil {
		k.writeContexts(func(begunFile) bool { return true })
		k.store.close()
	}
}
