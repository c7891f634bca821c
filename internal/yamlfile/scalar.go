package yamlfile

import (
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/goccy/go-yaml/ast"
)

// scalar returns a single value as it was typed.
func scalar(node ast.Node) (string, bool) {
	switch n := node.(type) {
	case *ast.StringNode:
		return n.Value, true
	case *ast.LiteralNode:
		return strings.TrimSpace(n.Value.Value), true
	case *ast.IntegerNode, *ast.FloatNode, *ast.BoolNode, *ast.NanNode, *ast.InfinityNode:
		return n.GetToken().Value, true
	}
	return "", false
}

func setScalar(v reflect.Value, text string) error {
	switch {
	case v.Type() == reflect.TypeFor[time.Duration]():
		span, err := ParseDuration(text)
		v.SetInt(int64(span))
		return err
	case v.Kind() == reflect.String:
		v.SetString(text)
	case v.Kind() == reflect.Bool:
		switch strings.ToLower(text) {
		case "true", "yes", "on":
			v.SetBool(true)
		case "false", "no", "off":
			v.SetBool(false)
		default:
			return fmt.Errorf("%q is neither true nor false", text)
		}
	case v.CanFloat():
		f, err := strconv.ParseFloat(text, 64)
		if err != nil || math.IsNaN(f) || math.IsInf(f, 0) {
			return fmt.Errorf("%q is not a number; write digits and a decimal point only", text)
		}
		v.SetFloat(f)
	default:
		return setWhole(v, text)
	}
	return nil
}

// setWhole reads decimal or 0x hexadecimal. A leading zero does not mean octal.
func setWhole(v reflect.Value, text string) error {
	digits, base := text, 10
	if rest, ok := strings.CutPrefix(strings.ToLower(text), "0x"); ok {
		digits, base = rest, 16
	}
	n, err := strconv.ParseInt(digits, base, 64)
	switch {
	case err != nil:
		return fmt.Errorf("%q is not a whole number", text)
	case v.CanInt() && !v.OverflowInt(n):
		v.SetInt(n)
	case v.CanUint() && n >= 0 && !v.OverflowUint(uint64(n)):
		v.SetUint(uint64(n))
	default:
		return fmt.Errorf("%s is out of range for this key", text)
	}
	return nil
}

// ParseDuration reads a span of time such as "10s", "15 min", "2h30m" or "7d".
func ParseDuration(text string) (time.Duration, error) {
	short := strings.NewReplacer(" ", "", "seconds", "s", "second", "s", "sec", "s", "minutes", "m", "minute", "m",
		"min", "m", "hours", "h", "hour", "h", "days", "d", "day", "d").Replace(strings.ToLower(text))
	times := time.Duration(1)
	if days, ok := strings.CutSuffix(short, "d"); ok && strings.Trim(days, "0123456789.") == "" {
		short, times = days+"h", 24
	}
	span, err := time.ParseDuration(short)
	if err != nil || span < 0 || span > math.MaxInt64/24 {
		return 0, fmt.Errorf("%q is not a span of time; write it like 10s, 15m, 2h or 7d", text)
	}
	return span * times, nil
}
