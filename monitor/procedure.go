package monitor

import (
	"cmp"
	"fmt"
	"slices"
	"time"
)

// Stop is a stop-work order. Only a railroad user's release ends it.
type Stop struct {
	Since time.Time `json:"since"`
	// Event, Summary and Action are those of the event that stopped work.
	Event   string `json:"event"`
	Summary string `json:"summary"`
	Action  string `json:"action"`
	// Points lists all that have passed shutdown since.
	Points []string `json:"points"`
}

// Response is how far the railroad's procedure has come since a limit was passed.
type Response struct {
	Plan       Step `json:"plan,omitzero"`
	Approval   Step `json:"approval,omitzero"`
	Correction Step `json:"correction,omitzero"`
	Inspection Step `json:"inspection,omitzero"`
	// Release is given while movement that the railroad released work with is still past a limit. No step is then left to do.
	Release Step `json:"release,omitzero"`
}

// Step is one step of the procedure, done.
type Step struct {
	Time time.Time `json:"time"`
	By   User      `json:"by"`
	Note string    `json:"note,omitempty"`
	// Event is the id by which an approval can name the plan.
	Event string `json:"event,omitempty"`
}

// IsZero reports whether the step is still to do.
func (s Step) IsZero() bool { return s.Time.IsZero() }

// reopen starts the procedure afresh if a release has ended it.
func (r *Response) reopen() {
	if !r.Release.IsZero() {
		*r = Response{}
	}
}

func (m *Monitor) respond(n *news, by User, a Action) error {
	r, step := &m.site.Response, Step{Time: n.now, By: by, Note: a.Note}
	e := Event{By: by, Note: a.Note}
	switch {
	case a.Verb == VerbPlan:
		r.reopen()
		r.Plan, r.Approval = step, Step{}
		e.Kind, e.Summary = KindPlanProposed, by.Name+" proposed a plan, which needs the railroad's approval."
	case a.Verb == VerbCorrect:
		r.Correction, r.Inspection = step, Step{}
		e.Kind, e.Summary = KindCorrectiveAction, by.Name+" recorded corrective action, which the railroad can now inspect."
	case r.Plan.IsZero() || !r.Approval.IsZero():
		return refusef(ErrConflict, "no plan awaits approval; the contractor records one first")
	case a.Event != "" && a.Event != r.Plan.Event:
		return refusef(ErrConflict, "the plan has been replaced since you read it; read the new one")
	default:
		r.Approval = step
		e.Kind, e.Summary, e.Details = KindPlanApproved, by.Name+" approved the plan for the railroad.", []string{"Plan: " + r.Plan.Note}
	}
	n.say(e)
	return nil
}

// release lifts the stop. It does not insist on the steps before it, which may
// have been done on paper, but it records those that are missing.
func (m *Monitor) release(n *news, by User, a Action) error {
	stop := m.site.Stop
	switch {
	case stop == nil:
		return refusef(ErrConflict, "work is not stopped, so there is nothing to release")
	case a.Event != "" && a.Event != stop.Event:
		return refusef(ErrConflict, "work has been stopped again since the notice you are answering; read the new one")
	}
	still := m.stillPastShutdown()
	if len(still) > 0 && !a.Override {
		return refusef(ErrConflict, "still past shutdown: %s; have it corrected and measured again, or release with an override", listPoints(still))
	}
	for _, p := range m.judged() {
		for i, axis := range Axes() {
			t := &p.Gauge.Traces[i]
			if p.point.level(axis, t.Counted.Movement) == LevelShutdown {
				a := &p.Alarms[i]
				a.Excused, a.ExcusedNorth, a.ExcusedEast, a.Doubted = t.Counted.Movement, t.Counted.North, t.Counted.East, 0
				m.touch(p)
			}
		}
	}
	e := Event{Kind: KindReleased, By: by, Note: a.Note, Points: stop.Points, Summary: by.Name + " released work for the railroad."}
	if len(still) > 0 {
		e.Summary = fmt.Sprintf("%s released work for the railroad by override, with %s still past shutdown.", by.Name, listPoints(still))
	}
	if m.site.Response.Approval.IsZero() {
		e.Details = append(e.Details, "No approved plan was recorded.")
	}
	if m.site.Response.Correction.IsZero() {
		e.Details = append(e.Details, "No corrective action was recorded.")
	}
	if m.site.Response.Inspection.IsZero() {
		e.Details = append(e.Details, "No inspection by the railroad was recorded.")
	}
	done := m.site.Response
	m.site.Stop, m.site.Response = nil, Response{}
	if m.state(n.now) == StateThreshold {
		if done.Approval.IsZero() { // there is nothing left to approve it for
			done.Plan = Step{}
		}
		done.Release = Step{Time: n.now, By: by, Note: a.Note}
		m.site.Response = done
	}
	n.say(e)
	return nil
}

// stillPastShutdown lists the points that make a release an override. A point
// that stopped work and was then taken out of the site file never showed that it recovered.
func (m *Monitor) stillPastShutdown() (ids []string) {
	for _, p := range m.judged() {
		if p.counted() == LevelShutdown {
			ids = append(ids, p.point.ID)
		}
	}
	for _, id := range m.site.Stop.Points {
		if p := m.points[id]; p != nil && (p.point == nil || p.point.Kind == PointControl) {
			ids = append(ids, id)
		}
	}
	return ids
}

// nextStep says what the procedure asks for now.
func (m *Monitor) nextStep(state State, worst Limit) string {
	r := m.site.Response
	switch {
	case state == StateStopWork && !r.Plan.IsZero() && r.Approval.IsZero():
		return "Work stays stopped. The contractor's plan awaits the railroad's approval."
	case state == StateStopWork && r.Correction.IsZero() && !r.Approval.IsZero():
		return "Work stays stopped. The contractor carries out the approved plan, and records the corrective action."
	case state == StateStopWork && r.Correction.IsZero():
		return m.site.Stop.Action
	case state == StateStopWork && r.Inspection.IsZero():
		return "Work stays stopped. The railroad inspects the corrective action, then releases work."
	case state == StateStopWork:
		return "Work stays stopped until the railroad releases it."
	case state != StateThreshold:
		return ""
	case !r.Release.IsZero():
		return "Keep measuring. The railroad released work with this movement."
	case r.Plan.IsZero():
		return cmp.Or(worst.Action, defaultThresholdAction)
	case r.Approval.IsZero():
		return "The contractor's plan awaits the railroad's approval."
	}
	return "Carry out the approved plan, and keep measuring."
}

func cloneStop(s *Stop) *Stop {
	if s == nil {
		return nil
	}
	clone := *s
	clone.Points = slices.Clone(s.Points)
	return &clone
}
