package alerting

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/trackwatch/trackwatch/monitor"
)

const (
	attemptTimeout = 20 * time.Second
	// stopGrace lets an attempt finish when the dispatcher stops, so that a reload does not send it twice.
	stopGrace = 2 * time.Second

	// A channel that is down is tried at least this often, so it is never long idle once it is back.
	retryLeast, retryMost = time.Second, 30 * time.Second
	// busyMost caps a pause that the far end asks for, and the wait of a stop-work that it refused.
	busyMost = 10 * time.Minute
	// faultAfter is how long a channel may fail before the others are told.
	faultAfter = 2 * time.Minute

	refusedLeast, refusedMost = time.Minute, time.Hour
	// A message is given up only when the far end keeps refusing it. An outage, however long, loses none.
	leastRefusals = 5
	keepRefused   = 24 * time.Hour
	keepAlarms    = 7 * 24 * time.Hour
)

func (d *Dispatcher) work(ctx context.Context, dest *Destination, q *queue) {
	sending, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(stopGrace, cancel) })()

	for ctx.Err() == nil {
		quiet := d.quietSites(dest, q)
		d.mu.Lock()
		items, wait := q.next(dest, d.config.Gather, func(e *monitor.Event) bool {
			return quiet[e.Site] && urgencyOf(e) == Routine
		}, time.Now())
		d.mu.Unlock()
		if len(items) == 0 {
			q.wake.wait(ctx, wait)
			continue
		}
		ref, err := attempt(sending, dest.Channel, d.message(dest, items))
		if err != nil && sending.Err() != nil {
			return
		}
		d.settle(dest, q, items, ref, err)
	}
}

// quietSites returns the sites in q whose clocks are within the destination's quiet hours.
func (d *Dispatcher) quietSites(dest *Destination, q *queue) map[string]bool {
	if dest.Quiet == (QuietHours{}) {
		return nil
	}
	quiet := map[string]bool{}
	d.mu.Lock()
	for _, it := range q.items {
		quiet[it.event.Site] = false
	}
	d.mu.Unlock()
	for id := range quiet {
		quiet[id] = dest.Quiet.covers(d.host.Site(id).local(time.Now()))
	}
	return quiet
}

func (d *Dispatcher) message(dest *Destination, items []*item) Message {
	first := items[0].event
	if dest.Audience == Program {
		return Message{Events: []monitor.Event{*first}, Urgency: urgencyOf(first)}
	}
	return compose(d.site(first.Site), items, time.Now())
}

func attempt(ctx context.Context, channel Channel, m Message) (ref string, err error) {
	ctx, cancel := context.WithTimeout(ctx, attemptTimeout)
	defer cancel()
	if tracker, ok := channel.(Tracker); ok {
		return tracker.Submit(ctx, m)
	}
	return "", channel.Send(ctx, m)
}

func (d *Dispatcher) settle(dest *Destination, q *queue, items []*item, ref string, err error) {
	now := time.Now()
	d.mu.Lock()
	defer d.mu.Unlock()
	if err != nil && !IsRefused(err) {
		if q.failures++; q.failures == 1 {
			q.failingSince = now
		}
		q.pausedUntil = now.Add(backoff(q.failures, retryLeast, retryMost))
		if q.stops > 0 && q.failures > 1 && !slices.ContainsFunc(items, func(it *item) bool { return movesLatch(it.event) }) {
			q.pausedUntil = now.Add(retryLeast) // a stop-work came in during the attempt
		}
		if asked, ok := errors.AsType[busy](err); ok {
			q.busyUntil = now.Add(min(asked.wait, busyMost))
		}
		d.delay(dest, items, err)
		if now.Sub(q.failingSince) >= faultAfter && slices.ContainsFunc(q.items, mayRaiseFault) {
			d.raise(dest.Name, err)
		}
		return
	}
	q.failures = 0
	switch {
	case err != nil:
		d.refuse(dest, q, items, err)
	case ref != "":
		q.remove(items)
		for _, it := range items {
			it.ref = ref
			q.track(it)
		}
		d.note(dest.Name, items, Queued, "")
	default:
		q.remove(items)
		d.note(dest.Name, items, Sent, "")
		d.clear(dest.Name)
	}
}

// delay records the first failure of each item. The caller holds d.mu.
func (d *Dispatcher) delay(dest *Destination, items []*item, err error) {
	first := slices.DeleteFunc(slices.Clone(items), func(it *item) bool { return it.delayed })
	if len(first) == 0 {
		return
	}
	for _, it := range first {
		it.delayed = true
	}
	d.note(dest.Name, first, Delayed, oneLine(err.Error(), maxLine))
	d.host.Log.Warn("message not sent; trying again", "to", dest.Name, "kind", first[0].event.Kind, "error", err)
}

// refuse stands items aside, or gives them up. They are in q. The caller holds d.mu.
func (d *Dispatcher) refuse(dest *Destination, q *queue, items []*item, err error) {
	now := time.Now()
	// Only a first refusal counts, or one bad message among good ones would raise the fault over and over.
	if slices.ContainsFunc(items, func(it *item) bool { return it.refusals == 0 && mayRaiseFault(it) }) {
		d.raise(dest.Name, err)
	}
	d.delay(dest, items, err)
	var lost []*item
	refusals := items[0].refusals + 1
	for _, it := range items {
		it.refusals++
		it.notBefore = now.Add(backoff(refusals, refusedLeast, refusedMost))
		if it.event.Kind == monitor.KindStopWork {
			it.notBefore = now.Add(backoff(refusals, refusedLeast, busyMost))
		}
		keep := keepRefused
		if urgencyOf(it.event) >= Alarm || movesLatch(it.event) {
			keep = keepAlarms
		}
		if it.refusals >= leastRefusals && now.Sub(it.event.Time) > keep {
			lost = append(lost, it)
		}
	}
	if len(lost) > 0 {
		q.remove(lost)
		d.note(dest.Name, lost, Failed, oneLine(err.Error(), maxLine))
		d.host.Log.Error("message given up", "to", dest.Name, "events", len(lost), "error", err)
	}
}
