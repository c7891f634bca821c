package monitor_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/trackwatch/trackwatch/monitor"
	"github.com/trackwatch/trackwatch/monitor/measure"
)

func TestAnAcknowledgedThresholdStillNeedsItsPlan(t *testing.T) {
	l := baselined(t, railPlan("up-bnsf-2021", "A"))
	l.survey("A", -0.2)
	l.act(foreman, monitor.Action{Verb: monitor.VerbAcknowledge})
	l.act(roadmaster, monitor.Action{Verb: monitor.VerbAcknowledge})
	l.wait(time.Hour)
	events := l.expect(monitor.StateThreshold, monitor.KindThreshold, monitor.KindAcknowledged, monitor.KindAcknowledged)
	if len(events[1].Details) != 1 || len(events[2].Details) != 0 {
		t.Errorf("the contractor's answer adds %q, and the railroad's %q", events[1].Details, events[2].Details)
	}
	l.wait(time.Hour)
	l.wait(time.Hour)
	l.expect(monitor.StateThreshold, monitor.KindDutyMissed)
	l.act(foreman, monitor.Action{Verb: monitor.VerbPlan})
	l.act(roadmaster, monitor.Action{Verb: monitor.VerbApprove})
	if slices.ContainsFunc(l.status().Duties, func(d monitor.Duty) bool { return d.Kind == monitor.DutyPlan }) {
		t.Error("a plan is still due after its approval")
	}
}

func TestAStopAsksForEachStepInTurn(t *testing.T) {
	l := baselined(t, railPlan("up-bnsf-2004", "A"))
	l.survey("A", -0.3)
	for _, step := range []struct {
		asks string
		by   monitor.User
		verb monitor.Verb
	}{
		{"corrective action plan", foreman, monitor.VerbPlan},
		{"awaits the railroad's approval", roadmaster, monitor.VerbApprove},
		{"carries out the approved plan", foreman, monitor.VerbCorrect},
		{"The railroad inspects", roadmaster, monitor.VerbInspect},
		{"until the railroad releases", foreman, monitor.VerbNote},
	} {
		if got := l.status().Action; !strings.Contains(got, step.asks) {
			t.Errorf("before %s: got %q, want %q", step.verb, got, step.asks)
		}
		l.act(step.by, monitor.Action{Verb: step.verb})
	}
}

func TestCaltrainWantsTheBaselineDataBeforeWorkStarts(t *testing.T) {
	l := baselined(t, caltrainPlan())
	l.wait(time.Hour)
	l.act(foreman, phase(monitor.PhaseConstruction))
	l.wait(time.Second)
	if e := l.expect(monitor.StateNormal, monitor.KindPhase, monitor.KindDutyMissed)[1]; !strings.Contains(e.Summary, "baseline data") {
		t.Errorf("got %q", e.Summary)
	}
}

func TestTheRailroadsVisitIsNotTheContractorsDailyInspection(t *testing.T) {
	l := baselined(t, caltrainPlan())
	l.act(foreman, phase(monitor.PhaseShoring))
	l.wait(20 * time.Hour)
	l.act(roadmaster, monitor.Action{Verb: monitor.VerbInspect})
	l.wait(6 * time.Hour)
	if !slices.ContainsFunc(l.status().Duties, func(d monitor.Duty) bool { return d.Kind == monitor.DutyInspection && d.Missed }) {
		t.Errorf("duties: %+v", l.status().Duties)
	}
}

func TestThreeWeeklyReadingsDoNotCloseACaltrainSite(t *testing.T) {
	l := baselined(t, caltrainPlan())
	l.act(foreman, phase(monitor.PhasePostConstruction))
	for range 3 {
		l.wait(7 * day)
		l.survey("A", 0)
	}
	l.wait(7 * day)
	l.refused(monitor.ErrConflict, foreman, phase(monitor.PhaseClosed))
	l.survey("A", 0)
	l.act(foreman, phase(monitor.PhaseClosed))
}

func TestAReleaseEndsTheProcedureThoughThePointStaysPastALimit(t *testing.T) {
	released := func(inches measure.Inches) *timeline {
		l, _ := stopped(t)
		l.act(foreman, monitor.Action{Verb: monitor.VerbPlan})
		l.act(roadmaster, monitor.Action{Verb: monitor.VerbApprove})
		l.survey("A", inches)
		l.act(roadmaster, monitor.Action{Verb: monitor.VerbRelease, Override: true})
		l.restart()
		return l
	}
	for _, inches := range []measure.Inches{-0.3, -0.15} {
		s := released(inches).status()
		if r := s.Response; r.Approval.By != roadmaster || r.Release.By != roadmaster || !strings.HasPrefix(s.Action, "Keep measuring.") {
			t.Errorf("at %v in: got %+v and %q", inches, r, s.Action)
		}
	}
	for name, next := range map[string]func(*timeline){
		"recovery":            func(l *timeline) { l.survey("A", 0) },
		"a second stop":       func(l *timeline) { l.survey("A", -0.5) },
		"a further threshold": func(l *timeline) { l.survey("B", -0.15) },
	} {
		l := released(-0.3)
		if next(l); l.status().Response != (monitor.Response{}) {
			t.Errorf("after %s: got %+v", name, l.status().Response)
		}
	}
}
