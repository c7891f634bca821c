package alerting

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/trackwatch/trackwatch/monitor"
)

// faultPrefix and a destination's name make the key of its fault.
const faultPrefix = "notify/"

func aboutChannel(e *monitor.Event) bool { return strings.HasPrefix(e.Fault, faultPrefix) }

// mayRaiseFault keeps two failing channels from reporting each other for ever:
// failing to carry news of a channel is not itself news.
func mayRaiseFault(it *item) bool { return !aboutChannel(it.event) }

// raise notes that a destination is failing. The caller holds d.mu.
func (d *Dispatcher) raise(name string, err error) {
	d.setFault(name, fmt.Sprintf("Alerts are not reaching %s (%s); tell them another way until it is mended.",
		name, oneLine(err.Error(), maxLine/2)))
}

// clear notes that a destination works. The caller holds d.mu.
func (d *Dispatcher) clear(name string) { d.setFault(name, "") }

func (d *Dispatcher) setFault(name, summary string) {
	if failing := summary != ""; d.failing[name] != failing {
		d.failing[name] = failing
		d.unreported = append(d.unreported, monitor.Fault{Key: faultPrefix + name, Summary: summary})
		d.faulted.ring()
	}
}

// adoptFaults takes over the faults of an earlier process, and clears those of destinations that are gone.
func (d *Dispatcher) adoptFaults() {
	standing := d.host.Faults()
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, f := range standing {
		if name, ok := strings.CutPrefix(f.Key, faultPrefix); ok {
			if _, known := d.failing[name]; !known {
				d.failing[name] = true
			}
		}
	}
	for name := range d.failing {
		if d.destination(name) == nil {
			d.clear(name)
		}
	}
}

// reportFaults has its own goroutine because a report waits for a commit, which no worker should.
func (d *Dispatcher) reportFaults(ctx context.Context) {
	for ctx.Err() == nil {
		d.mu.Lock()
		faults := d.unreported
		d.unreported = nil
		d.mu.Unlock()
		for i, f := range faults {
			if err := d.host.Report(ctx, f); err != nil {
				if ctx.Err() == nil {
					d.host.Log.Error("cannot record a channel's fault", "fault", f.Key, "error", err)
				}
				d.mu.Lock()
				d.unreported = append(faults[i:], d.unreported...)
				d.mu.Unlock()
				sleep(ctx, faultAfter)
				d.faulted.ring()
				break
			}
		}
		d.faulted.wait(ctx, forever)
	}
}

// sweepStrays accounts for messages owed to a destination that is no longer configured.
func (d *Dispatcher) sweepStrays(ctx context.Context) {
	for ok := true; ok; ok = d.strayed.wait(ctx, forever) {
		d.mu.Lock()
		for name, q := range d.queues {
			if dest := d.destination(name); dest == nil || dest.Channel == nil {
				delete(d.queues, name)
				d.abandon(name, q)
			}
		}
		d.mu.Unlock()
	}
}

// abandon records and announces what will now never be sent. The caller holds d.mu.
func (d *Dispatcher) abandon(name string, q *queue) {
	for _, f := range q.followed {
		d.note(name, f.items, Sent, "removed from the list before delivery was confirmed")
	}
	if len(q.items) == 0 {
		return
	}
	d.note(name, q.items, Failed, "removed from the list before it was sent")
	what := count(len(q.items), "event")
	if slices.ContainsFunc(q.items, func(it *item) bool { return urgencyOf(it.event) == Stop }) {
		what += ", including a stop-work,"
	}
	d.clear(name)
	d.setFault(name, fmt.Sprintf("%s was removed from the list with %s still unsent; tell them another way.", name, what))
	d.clear(name)
	d.host.Log.Warn("destination removed with messages unsent", "to", name, "events", len(q.items))
}

// Mute reports whether there are channels and all of them are failing, so that none can report the others.
func (d *Dispatcher) Mute() bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	mute := false
	for _, dest := range d.config.Destinations {
		if dest.Channel != nil {
			if mute = d.failing[dest.Name]; !mute {
				break
			}
		}
	}
	return mute
}
