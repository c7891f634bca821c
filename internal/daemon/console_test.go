package daemon_test

import (
	"os"
	"testing"

	"github.com/trackwatch/trackwatch/internal/web/console"
)

func TestSignInLinksFollowAReloadedPublicURL(t *testing.T) {
	const site = "listen: {http: \"127.0.0.1:0\", mqtt: off, nats: off}\npoints: [A]\n"
	g := embed(t, t.TempDir(), site)
	text, err := os.ReadFile(g.Site().Path)
	must(t, err)
	must(t, os.WriteFile(g.Site().Path, append(text, "public_url: https://elm.example.com\n"...), 0o600))
	must(t, g.Reload(t.Context()))
	if got, err := g.Store().Meta(t.Context(), console.AddressKey); got != "https://elm.example.com" {
		t.Errorf("links lead to %q, %v", got, err)
	}
}
