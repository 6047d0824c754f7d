// Package authzen answers access questions by OpenID AuthZEN 1.0: single evaluations, batches and searches.
package authzen

import (
	"net/http"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/auth"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

const (
	evaluationPath  = "/access/v1/evaluation"
	evaluationsPath = "/access/v1/evaluations"
	searchPath      = "/access/v1/search/"
)

// Call is one request. On a public route it has a BaseURL, and on the others a Body, a View and a Caller.
type Call struct {
	Writer  http.ResponseWriter
	Request *http.Request
	Body    []byte
	// BaseURL is where clients reach the server.
	BaseURL string
	View    *store.Snapshot
	Caller  auth.Caller
	// Count is told each decision.
	Count func(allowed bool)
}

// Route is one method on one path.
type Route struct {
	Method, Path string
	Public       bool
	// Needs is what every caller must hold. A question about another takes view_access too.
	Needs  access.Permissions
	Handle func(*Call) error
}

// Routes lists them all.
func Routes() []Route {
	return []Route{
		{http.MethodGet, "/.well-known/authzen-configuration", true, 0, metadata},
		{http.MethodPost, evaluationPath, false, 0, evaluation},
		{http.MethodPost, evaluationsPath, false, 0, evaluations},
		{http.MethodPost, searchPath + "subject", false, access.ViewAccess, searchSubjects},
		{http.MethodPost, searchPath + "resource", false, 0, searchResources},
		{http.MethodPost, searchPath + "action", false, 0, searchActions},
	}
}

func metadata(c *Call) error {
	base := c.BaseURL
	return api.Send(c.Writer, map[string]string{
		"policy_decision_point":       base,
		"access_evaluation_endpoint":  base + evaluationPath,
		"access_evaluations_endpoint": base + evaluationsPath,
		"search_subject_endpoint":     base + searchPath + "subject",
		"search_resource_endpoint":    base + searchPath + "resource",
		"search_action_endpoint":      base + searchPath + "action",
	})
}
