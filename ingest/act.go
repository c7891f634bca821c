package ingest

import (
	"errors"
	"maps"
	"slices"

	"github.com/trackwatch/trackwatch/monitor"
)

// Act does what a person asks. Unlike an alarm, an action takes effect only if
// it is stored: a release that the record does not show has not happened.
func (p *Pipeline) Act(by monitor.User, a monitor.Action) ([]monitor.Event, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	b := &p.backlog
	b.actions++
	defer func() {
		b.actions--
		p.committed.Broadcast()
	}()
	for b.committing() {
		p.committed.Wait()
	}
	// What is to be voided must be in the record. And a disk that hangs is best met
	// here, where judging goes on meanwhile, as it cannot during the action's own commit.
	if err := p.commit(true); err != nil {
		return nil, errors.Join(ErrNotStored, err)
	}
	now := p.config.Now()
	entry := &Entry{Time: now, Kind: EntryEvents, Source: by.Name}
	if a.Readings = nil; a.Verb == monitor.VerbVoid && by.Role.May(a.Verb) {
		stored, err := p.config.Record.Surveyed(a.Survey, a.Points, a.Time)
		if err != nil {
			return nil, err
		}
		for _, r := range stored {
			a.Readings, entry.Voids = append(a.Readings, r.Reading), append(entry.Voids, r.ID)
		}
	}
	trial, err := p.monitor.Clone()
	if err != nil {
		return nil, err
	}
	events, err := trial.Act(now, by, a, p.history())
	if err != nil {
		return nil, err
	}
	entry.Events = p.route(events)
	changes, err := trial.Changes()
	if err != nil {
		return nil, err
	}

	// Batches judged during the commit above go into this one, ahead of the action.
	state, entries := maps.Clone(b.state), slices.Concat(b.entries, []*Entry{entry})
	maps.Copy(state, changes)
	if err := p.config.Record.Commit(entries, state); err != nil {
		return nil, errors.Join(ErrNotStored, err)
	}
	p.monitor, b.state = trial, monitor.Snapshot{}
	p.settle(entries, p.queue(now, entry))
	p.wake()
	return events, nil
}
