package trend

import (
	"encoding/base64"
	"encoding/binary"
	"errors"
)

var errDamaged = errors.New("the stored trend is damaged")

// Pack appends h as variable-length differences.
func (h History) Pack(packed []byte) []byte {
	for _, v := range [...]int64{h.dayStart, h.open.hour, h.open.count, h.open.sum, h.open.least, h.open.most} {
		packed = binary.AppendVarint(packed, v)
	}
	for _, samples := range [...][]sample{h.hours, h.days} {
		packed = binary.AppendVarint(packed, int64(len(samples)))
		var previous sample
		for _, s := range samples {
			packed = binary.AppendVarint(packed, s.hour-previous.hour)
			packed = binary.AppendVarint(packed, s.value-previous.value)
			packed = binary.AppendVarint(packed, s.swing)
			previous = s
		}
	}
	return packed
}

// Unpack reads what Pack wrote, and returns what follows it.
func (h *History) Unpack(packed []byte) (rest []byte, err error) {
	next := func() int64 {
		v, n := binary.Varint(packed)
		if n <= 0 {
			err = errDamaged
			return 0
		}
		packed = packed[n:]
		return v
	}
	list := func(most int64) (samples []sample) {
		var s sample
		for range min(next(), most) {
			s = sample{s.hour + next(), s.value + next(), next()}
			samples = append(samples, s)
		}
		return samples
	}
	*h = History{dayStart: next(), open: tally{next(), next(), next(), next(), next()}}
	h.hours, h.days = list(keptHours), list(keptDays)
	return packed, err
}

// UnmarshalText reads the same in base 64, as a record of format 1 holds it.
func (h *History) UnmarshalText(text []byte) error {
	packed, err := base64.RawStdEncoding.AppendDecode(nil, text)
	if err == nil {
		packed, err = h.Unpack(packed)
	}
	if err != nil || len(packed) > 0 {
		return errDamaged
	}
	return nil
}
