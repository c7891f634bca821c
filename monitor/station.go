package monitor

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/trackwatch/trackwatch/monitor/measure"
)

// Station is a place along a track. The zero Station is none.
type Station struct {
	// Label is the station as it was written.
	Label string
	Along measure.Length
}

var stationPattern = regexp.MustCompile(`^(-?)(\d{1,7})\+(\d{2,3})(\.\d+)?$`)

// Set parses "12+50" (hundreds of feet and feet), "1+250" (kilometres and metres) or a length such as "1250 ft".
func (s *Station) Set(text string) error {
	m := stationPattern.FindStringSubmatch(strings.TrimSpace(text))
	if m == nil {
		along, err := measure.ParseLength(text)
		if err != nil {
			return fmt.Errorf("%q is not a station; write it like 12+50", text)
		}
		*s = Station{Label: text, Along: along}
		return nil
	}
	unit := measure.Foot
	if len(m[3]) == 3 {
		unit = measure.Metre
	}
	along, err := strconv.ParseFloat(m[1]+m[2]+m[3]+m[4], 64)
	*s = Station{Label: m[0], Along: measure.Length(along) * unit}
	return err
}

// Metric reports whether the station was written as "1+250" or "1250 m".
func (s Station) Metric() bool {
	_, after, _ := strings.Cut(s.Label, "+")
	whole, _, _ := strings.Cut(after, ".")
	return len(whole) == 3 || strings.HasSuffix(s.Label, "m")
}

// IsZero reports whether there is no station.
func (s Station) IsZero() bool { return s.Label == "" }

// String returns the label.
func (s Station) String() string { return s.Label }

// MarshalText writes the label.
func (s Station) MarshalText() ([]byte, error) { return []byte(s.Label), nil }

// UnmarshalText reads what MarshalText wrote.
func (s *Station) UnmarshalText(text []byte) error { return s.Set(string(text)) }
