package surveyfile

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/trackwatch/trackwatch/monitor/measure"
)

var sexagesimal = regexp.MustCompile(`^(\d{1,3})\s*[-°d: ]\s*(\d{1,2})\s*[-'m: ]\s*(\d{1,2}(?:[.,]\d+)?)\s*(?:"|''|s)?$`)

// angle reads a cell such as 90.9028, 90-54-10 or 90°54'10".
func (t *notation) angle(cell string, unit unitWord) (measure.Angle, error) {
	if m := sexagesimal.FindStringSubmatch(cell); m != nil {
		d, _ := strconv.ParseFloat(m[1], 64)
		minutes, _ := strconv.ParseFloat(m[2], 64)
		seconds, _ := strconv.ParseFloat(strings.Replace(m[3], ",", ".", 1), 64)
		if minutes >= 60 || seconds > 60 {
			return 0, fmt.Errorf("%s is not an angle in degrees, minutes and seconds", quote(cell))
		}
		return measure.Angle(d+minutes/60+seconds/3600) * measure.Degree, nil
	}
	n, err := t.parse(cell)
	if err != nil {
		return 0, err
	}
	if n.unit != "" {
		unit = n.unit
	}
	switch unit {
	case unitGon:
		return measure.Angle(n.value) * measure.Gon, nil
	case unitRadian:
		return measure.Angle(n.value), nil
	case unitDMS:
		return packedAngle(n.value)
	}
	return measure.Angle(n.value) * measure.Degree, nil
}

// packedAngle reads DDD.MMSSs, in which 90.5410 is 90°54'10".
func packedAngle(v float64) (measure.Angle, error) {
	packed := math.Round(math.Abs(v) * 1e8)
	d, minutes, seconds := math.Floor(packed/1e8), math.Mod(math.Floor(packed/1e6), 100), math.Mod(packed, 1e6)/1e4
	if minutes >= 60 || seconds > 60 {
		return 0, fmt.Errorf("%v is not an angle written as DDD.MMSS", v)
	}
	return measure.Angle(math.Copysign(d+minutes/60+seconds/3600, v)) * measure.Degree, nil
}
