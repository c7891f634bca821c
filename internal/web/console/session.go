package console

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/trackwatch/trackwatch/internal/store"
	"github.com/trackwatch/trackwatch/internal/web"
	"github.com/trackwatch/trackwatch/monitor"
)

const (
	// sessionLife runs from the last visit. It is long, since a quiet site's first alert may come at night, months on.
	sessionLife = 90 * 24 * time.Hour
	renewAfter  = 24 * time.Hour
)

// AddressKey is where a record keeps the address of its console, for the links that commands print.
const AddressKey = "console/address"

// Link returns the address at which a code from Store.AddLink signs in.
func Link(base, code string) string { return strings.TrimRight(base, "/") + "/sign-in/" + code }

// secure reports whether the browser reached us over TLS, perhaps through a proxy.
// A sender who lies about it only gets a cookie that its own browser refuses.
func (v *visit) secure() bool {
	return v.r.TLS != nil || v.r.Header.Get("X-Forwarded-Proto") == "https"
}

// cookieName differs from site to site, since browsers share cookies among the ports of a host.
func (v *visit) cookieName() string {
	name := "trackwatch"
	if v.only != nil {
		name += "-" + v.only.ID
	}
	if v.secure() {
		return "__Host-" + name
	}
	return name
}

// setCookie is lax and not strict about other sites, or a link in an alert would arrive signed out.
func (v *visit) setCookie(secret string, life time.Duration) {
	http.SetCookie(v.w, &http.Cookie{
		Name: v.cookieName(), Value: secret, Path: "/", MaxAge: int(life.Seconds()),
		HttpOnly: true, Secure: v.secure(), SameSite: http.SameSiteLaxMode,
	})
}

// resume finds the browser's session, or returns store.ErrNotFound.
func (v *visit) resume() error {
	cookie, err := v.r.Cookie(v.cookieName())
	if err != nil {
		return store.ErrNotFound
	}
	now := time.Now()
	session, err := v.Accounts.Session(v.r.Context(), now, cookie.Value)
	if err != nil {
		return err
	}
	v.User, v.secret = session.User, cookie.Value
	// A full disk must not keep anybody from looking.
	if session.Expires.Sub(now) < sessionLife-renewAfter && v.Accounts.ExtendSession(v.secret, now.Add(sessionLife)) == nil {
		v.setCookie(v.secret, sessionLife)
	}
	return nil
}

func (v *visit) startSession(user monitor.User) error {
	if v.resume() == nil {
		_ = v.Accounts.EndSession(v.secret) // it is about to lose its cookie anyway
	}
	secret, err := v.Accounts.StartSession(time.Now(), user.Name, sessionLife)
	if err == nil {
		v.User, v.secret = user, secret
		v.setCookie(secret, sessionLife)
	}
	return err
}

// Token returns a form's proof that it came from one of this session's pages. No
// two are alike, so the size of a compressed page gives nothing away.
func (v *visit) Token() string { return v.tokenFor(rand.Text()[:8]) }

func (v *visit) tokenFor(salt string) string {
	mac := hmac.New(sha256.New, []byte(v.secret))
	mac.Write([]byte(salt))
	return salt + "." + base64.RawURLEncoding.EncodeToString(mac.Sum(nil)[:16])
}

func (v *visit) checkToken(form url.Values) error {
	salt, _, _ := strings.Cut(form.Get("csrf"), ".")
	if !hmac.Equal([]byte(form.Get("csrf")), []byte(v.tokenFor(salt))) {
		return web.Errorf(http.StatusForbidden, "the form is from an earlier sign-in, so nothing was done; load the page again")
	}
	return nil
}
