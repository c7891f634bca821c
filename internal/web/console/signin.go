package console

import (
	"cmp"
	"errors"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/trackwatch/trackwatch/internal/store"
	"github.com/trackwatch/trackwatch/internal/web"
	"github.com/trackwatch/trackwatch/monitor"
)

type signInForm struct {
	Next, Problem string
	// Site and Event name the open notice that an alert's link led to, if it did.
	Site, Event string
}

// askToSignIn tells nothing of the site but whether the event, whose id came in an alert, still awaits an answer.
func (v *visit) askToSignIn(status int, next, siteID, event, problem string) error {
	form := signInForm{Next: local(next, "/"), Problem: problem}
	if site := v.site(siteID); site != nil && event != "" &&
		slices.ContainsFunc(site.View().Notices, func(n monitor.Notice) bool { return n.ID == event }) {
		form.Site, form.Event = siteID, event
	}
	v.User = monitor.User{}
	return v.render(status, "signin", "Sign in", form)
}

func (v *visit) signInPage() error { return v.askToSignIn(http.StatusOK, "/", "", "", "") }

func (v *visit) signIn() error {
	form := v.r.PostForm
	user, err := v.Accounts.Authenticate(v.r.Context(), strings.TrimSpace(form.Get("token")))
	switch {
	case errors.Is(err, store.ErrNotFound):
		err = cmp.Or(v.guesses.Wrong(v.r), web.Errorf(http.StatusUnauthorized, "that token is unknown or revoked"))
	case err != nil:
		return err
	case !user.Role.Reads():
		err = web.Errorf(http.StatusForbidden, "that is an instrument's token, which cannot sign in")
	}
	if err != nil {
		return v.askToSignIn(web.StatusOf(err), form.Get("next"), form.Get("site"), form.Get("event"), sentence(err.Error()))
	}
	if err := v.startSession(user); err != nil {
		return err
	}
	next := local(form.Get("next"), "/")
	if !form.Has("acknowledge") || form.Get("event") == "" {
		return v.redirect(next)
	}
	if err := v.enter(form.Get("site")); err != nil {
		return err
	}
	return v.acknowledge(form["event"], next)
}

func (v *visit) followLink() error {
	user, err := v.Accounts.LinkUser(v.r.Context(), time.Now(), v.r.PathValue("code"))
	if errors.Is(err, store.ErrNotFound) {
		if v.resume() == nil {
			return v.redirect("/") // the link has become somebody's bookmark
		}
		err = cmp.Or(v.guesses.Wrong(v.r), web.Errorf(http.StatusUnauthorized, "that link has expired; ask for a new one, or use your token"))
		return v.askToSignIn(web.StatusOf(err), "/", "", "", sentence(err.Error()))
	}
	if err == nil {
		err = v.startSession(user)
	}
	if err != nil {
		return err
	}
	return v.redirect("/")
}

func (v *visit) signOut() error {
	if err := v.Accounts.EndSession(v.secret); err != nil {
		return err
	}
	v.setCookie("", -time.Second)
	return v.redirect("/sign-in")
}
