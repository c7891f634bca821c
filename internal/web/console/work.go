package console

import (
	"net/http"

	"github.com/trackwatch/trackwatch/internal/web"
	"github.com/trackwatch/trackwatch/monitor"
)

type workPage struct {
	Phases []monitor.Phase
	// Measured lists the points that have a reading to take a baseline from.
	Measured []pointRow
}

func (v *visit) work() error {
	if !v.May(monitor.VerbPhase) {
		return web.Errorf(http.StatusForbidden, "the phase, stages and baselines are set by the contractor or the railroad, on the site's gateway")
	}
	return v.show("work", "Work", workPage{monitor.Phases(), v.rows(func(p *monitor.PointStatus) bool { return !p.Time.IsZero() })})
}

// PhaseMeans says what a phase is for.
func (*visit) PhaseMeans(p monitor.Phase) string {
	return map[monitor.Phase]string{
		monitor.PhasePreConstruction:  "Before any work, while baselines are taken",
		monitor.PhaseConstruction:     "Digging or boring, or placing or removing shoring",
		monitor.PhaseShoring:          "Shoring stands, and no such work is going on",
		monitor.PhasePostConstruction: "The work is complete, and the watch goes on",
		monitor.PhaseClosed:           "The watch is over, and no readings are expected",
	}[p]
}
