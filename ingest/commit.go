package ingest

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/trackwatch/trackwatch/monitor"
)

const (
	// mostBacklog bounds, in bytes, the readings and files held while the record cannot be written.
	mostBacklog = 64 << 20
	// readingBytes is about what a reading takes in memory.
	readingBytes = 160
	// retryAfter keeps a crowd of senders from each trying a failed disk in turn.
	retryAfter = 500 * time.Millisecond
	// patience is how long an event waits for a commit that hangs.
	patience = 3 * time.Second
	// hungAfter is how long a commit may take before that is a fault. A tired flash card stalls for seconds.
	hungAfter = 15 * time.Second
)

var (
	errBacklogFull = errors.New("too much is waiting to be written")
	errHung        = errors.New("the disk does not answer")
)

// backlog is what has been judged and not yet stored.
type backlog struct {
	entries []*Entry
	bytes   int
	state   monitor.Snapshot
	// unoffered holds the events that nobody has been given yet.
	unoffered []Routed
	// queued counts the turns given out, and saved those whose work is stored.
	queued, saved uint64
	// failure is the error of the last commit, if it failed, at failedAt.
	failure  error
	failedAt time.Time
	// begun is when the commit in progress began, or zero.
	begun time.Time
	// actions counts those that are waiting for the record, or have it. They go ahead of batches.
	actions int
}

func (e *Entry) size() int { return len(e.Raw) + len(e.File.Data) + len(e.Readings)*readingBytes }

func (b *backlog) committing() bool { return !b.begun.IsZero() }

func (b *backlog) hangs() bool { return b.committing() && time.Since(b.begun) >= hungAfter }

func (b *backlog) hasRoom(e *Entry) bool {
	return b.failure == nil && !b.hangs() || b.bytes+e.size() <= mostBacklog
}

// recordFault is blind because a restart would forget what was not stored.
func recordFault(err error) monitor.Fault {
	f := monitor.Fault{Key: "record", Blind: true}
	if err != nil {
		f.Summary = fmt.Sprintf("The record cannot be written (%v), so readings are judged but not kept; free some disk space or replace the disk.", err)
	}
	return f
}

// unreadableFault stands until the daemon is started again, on a restored record.
func unreadableFault(err error) monitor.Fault {
	return monitor.Fault{Key: UnreadableRecord, Blind: true,
		Summary: fmt.Sprintf("The record cannot be read (%v); run trackwatch verify, and restore a backup if it is damaged.", err)}
}

// UnreadableRecord is the key of the fault raised when stored readings cannot be read back.
const UnreadableRecord = "record/read"

// queue adds an entry, if it holds anything, and returns the turn to flush. The caller holds mu.
func (p *Pipeline) queue(now time.Time, e *Entry) (turn uint64) {
	b := &p.backlog
	if len(e.Events) > 0 {
		b.unoffered = append(b.unoffered, e.Events...)
		p.refresh(now)
	}
	if len(e.Events) > 0 || e.size() > 0 {
		b.entries, b.bytes = append(b.entries, e), b.bytes+e.size()
	}
	b.queued++
	return b.queued
}

func (p *Pipeline) queueEvents(now time.Time, events []monitor.Event) (turn uint64) {
	return p.queue(now, &Entry{Time: now, Kind: EntryEvents, Events: p.route(events)})
}

// flush returns once all that was queued up to a turn is stored, or cannot be.
func (p *Pipeline) flush(turn uint64) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	b := &p.backlog
	if len(b.unoffered) > 0 {
		hung := time.AfterFunc(patience, func() {
			p.mu.Lock()
			defer p.mu.Unlock()
			p.offer(len(b.unoffered), false)
		})
		defer hung.Stop()
	}
	for b.saved < turn && (b.committing() || b.actions > 0) {
		p.committed.Wait()
	}
	if b.saved >= turn {
		return nil
	}
	return p.commit(false)
}

// TickIfHung stands in for Tick while a commit hangs, which holds Tick up too. It then
// raises a fault, and what time has brought. Call it from a goroutine of its own: it never waits for the disk.
func (p *Pipeline) TickIfHung() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.backlog.hangs() {
		return
	}
	now := p.config.Now()
	p.queueEvents(now, slices.Concat(p.monitor.Report(now, recordFault(errHung)), p.monitor.Tick(now)))
	p.offer(len(p.backlog.unoffered), false)
	p.wake()
}

// commit stores the backlog. The caller holds mu, and no commit is in progress; mu is let go
// during the write, so that the next batches are judged meanwhile. A probe
// goes to the disk even if there is nothing to store.
func (p *Pipeline) commit(probe bool) error {
	b := &p.backlog
	if b.failure != nil && time.Since(b.failedAt) < retryAfter {
		p.offer(len(b.unoffered), false)
		return b.failure
	}
	changes, err := p.monitor.Changes()
	maps.Copy(b.state, changes)
	entries, state, turn := slices.Clip(b.entries), b.state, b.queued
	if err == nil && len(entries) == 0 && len(state) == 0 && !probe {
		b.saved = turn
		return nil
	}
	b.state = monitor.Snapshot{}
	if err == nil {
		b.begun = time.Now()
		p.mu.Unlock()
		err = p.config.Record.Commit(entries, state)
		p.mu.Lock()
		b.begun = time.Time{}
		p.committed.Broadcast()
	}
	b.failure, b.failedAt = err, time.Now()
	if err == nil {
		p.settle(entries, turn)
	} else {
		maps.Copy(state, b.state)
		b.state = state
	}
	now := p.config.Now()
	if events := p.monitor.Report(now, recordFault(err)); len(events) > 0 {
		p.queueEvents(now, events)
	}
	if err != nil {
		p.offer(len(b.unoffered), false)
	}
	p.wake()
	return err
}

// settle takes stored entries off the backlog and offers their events.
func (p *Pipeline) settle(entries []*Entry, turn uint64) {
	b := &p.backlog
	b.entries, b.bytes, b.saved = slices.Clone(b.entries[len(entries):]), 0, turn
	later := 0
	for _, e := range b.entries {
		b.bytes, later = b.bytes+e.size(), later+len(e.Events)
	}
	p.offer(max(0, len(b.unoffered)-later), true)
}

// offer hands over the first n unoffered events. The caller holds mu.
func (p *Pipeline) offer(n int, stored bool) {
	for _, e := range p.backlog.unoffered[:n] {
		if p.config.Offer != nil {
			p.config.Offer(e, stored)
		}
	}
	p.backlog.unoffered = slices.Delete(p.backlog.unoffered, 0, n)
}

func (p *Pipeline) wake() {
	if p.changed != nil {
		close(p.changed)
		p.changed = nil
	}
}

// history returns the record together with the backlog as it is now. The caller holds mu.
func (p *Pipeline) history() monitor.History {
	return withBacklog{p.config.Record, slices.Clip(p.backlog.entries)}
}

type withBacklog struct {
	stored  monitor.History
	entries []*Entry
}

func (h withBacklog) Around(point string, from, to time.Time, margin int) ([]monitor.Reading, error) {
	readings, err := h.stored.Around(point, from, to, margin)
	if err != nil || len(h.entries) == 0 {
		return readings, err
	}
	// A commit in progress may have put some of the backlog in the record already.
	type key struct {
		source string
		fix    monitor.Fix
	}
	keyOf := func(r *monitor.Reading) key {
		return key{r.Source, monitor.Fix{Time: r.Time.UTC(), Position: r.Position}}
	}
	stored := make(map[key]bool, len(readings))
	for i := range readings {
		stored[keyOf(&readings[i])] = true
	}
	for _, e := range h.entries {
		for i := range e.Readings {
			if r := &e.Readings[i]; r.Point == point && !stored[keyOf(r)] {
				readings = append(readings, *r)
			}
		}
	}
	slices.SortStableFunc(readings, func(a, b monitor.Reading) int { return a.Time.Compare(b.Time) })
	return around(readings, from, to, margin), nil
}

// around cuts readings, which are in the order of time, down to what History.Around returns.
func around(readings []monitor.Reading, from, to time.Time, margin int) []monitor.Reading {
	byTime := func(r monitor.Reading, t time.Time) int { return r.Time.Compare(t) }
	first, _ := slices.BinarySearchFunc(readings, from, byTime)
	end, _ := slices.BinarySearchFunc(readings, to.Add(time.Nanosecond), byTime)
	return readings[max(0, first-margin):min(len(readings), end+margin)]
}
