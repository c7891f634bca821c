package console

import (
	"net/http"
	"net/url"
	"slices"

	"github.com/trackwatch/trackwatch/internal/store"
	"github.com/trackwatch/trackwatch/internal/web"
	"github.com/trackwatch/trackwatch/monitor"
)

func (v *visit) reports() error {
	var page struct {
		Surveys []store.Survey
		Head    store.Head
	}
	var err error
	if page.Surveys, err = v.at.Record.Surveys(v.r.Context(), 0, surveysShown); err != nil {
		return err
	}
	if page.Head, err = v.at.Record.Head(v.r.Context()); err != nil {
		return err
	}
	return v.show("reports", "Reports", page)
}

const apiReads = "GET /api/v1/"

// Offers reports whether a file can be downloaded here.
func (v *visit) Offers(path string) bool {
	return slices.ContainsFunc(v.at.Downloads, func(r web.Route) bool { return r.Pattern == apiReads+path })
}

// download serves a reading route of the API to the signed-in user, under the route's own rule of roles.
func (v *visit) download() (err error) {
	err = web.Errorf(http.StatusNotFound, "there is no such file")
	mux := http.NewServeMux()
	for _, route := range v.at.Downloads {
		mux.HandleFunc(route.Pattern, func(w http.ResponseWriter, r *http.Request) { err = serveAs(v.User, route, w, r) })
	}
	request := v.r.Clone(v.r.Context())
	request.URL = &url.URL{Path: "/api/v1/" + v.r.PathValue("path"), RawQuery: v.r.URL.RawQuery}
	if _, pattern := mux.Handler(request); pattern != "" {
		mux.ServeHTTP(v.w, request)
	}
	return err
}

func serveAs(user monitor.User, route web.Route, w http.ResponseWriter, r *http.Request) error {
	if route.Allow != nil && !route.Allow(user.Role) {
		return web.Errorf(http.StatusForbidden, "the role %s may not read this", user.Role)
	}
	return route.Serve(w, r, user)
}
