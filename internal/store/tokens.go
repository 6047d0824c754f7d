package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// A token that is exchanged for a JWT is a session of a service user, whose purpose names its identity.

const (
	// TokenLife is how long one lasts.
	TokenLife = time.Hour
	// ActionExchange is the audit log's action. Its subject is the identity, and it changes nothing.
	ActionExchange = "exchange"

	tokenPurpose = "session:identity:"
	// mostTokens is mostSessions for a service user, as which many jobs may run at once.
	mostTokens = 1000
)

// exchanged is what such an entry has in place of a change. Readers of earlier versions pass over it.
type exchanged struct {
	access.Change
	Claims access.Claims `json:"claims"`
}

// Claims returns those of an exchange, which say which run it was.
func (e Entry) Claims() access.Claims {
	var logged []struct{ Claims access.Claims }
	if e.Action != ActionExchange || json.Unmarshal(e.Changes, &logged) != nil || len(logged) == 0 {
		return nil
	}
	return logged[0].Claims
}

// tellingClaims say which run it was at GitHub, GitLab and HCP Terraform.
var tellingClaims = []string{
	"sub", "repository", "workflow_ref", "run_id", "run_attempt", "actor", "event_name", "ref", "sha", "environment",
	"project_path", "pipeline_id", "job_id", "user_login", "terraform_full_workspace", "terraform_run_id", "terraform_run_phase",
}

// ErrUnmatched is wrapped by the refusal of a run that no identity admits. The rest is for the server's log alone.
var ErrUnmatched = errors.New("no identity admits the run")

// Exchange issues a token of a service user to a run whose JWT has been verified.
func (s *Store) Exchange(ctx context.Context, user access.Ref, run access.Run) (Session, error) {
	admit := func(view *Snapshot) (*access.FederatedIdentity, error) {
		identity, err := view.Admit(user, run)
		if err != nil {
			return nil, fmt.Errorf("%w: %w", ErrUnmatched, err)
		}
		return identity, nil
	}
	view, err := s.Snapshot(ctx)
	if err == nil { // Anyone can get a JWT from some issuers, and must not take the writers' lock with it.
		_, err = admit(view)
	}
	if err != nil {
		return Session{}, err
	}
	return s.withSessions(ctx, func(t *transaction) (Session, error) {
		identity, err := admit(t.view)
		if err != nil {
			return Session{}, refusal{err}
		}
		token, err := t.issue(sessionRow{Purpose(tokenPurpose + identity.ID), user, "", s.now().Add(TokenLife)})
		if err != nil {
			return Session{}, err
		}
		told := access.Claims{}
		for name, value := range run.Claims {
			if identity.Claims[name] != "" || slices.Contains(tellingClaims, name) {
				told[name] = fmt.Sprintf("%.*s", access.MaxText, value)
			}
		}
		logged, err := json.Marshal([]exchanged{{access.Change{Ref: identity.ID}, told}})
		if err != nil {
			return Session{}, err
		}
		return token, t.record(Entry{Actor: string(user), Action: ActionExchange, Subject: identity.ID, Changes: logged}, "", nil, t.view.Index)
	})
}

// endTokens ends those of an identity that changes or goes, and of a service user that goes.
func (t *transaction) endTokens(change access.Change) error {
	if identity, ok := change.Before.(*access.FederatedIdentity); ok && change.Before != change.After {
		return t.exec(`DELETE FROM heroic_sessions WHERE principal = $1 AND purpose = $2`, identity.ServiceUser, tokenPurpose+identity.ID)
	}
	if change.After == nil && change.Ref.Kind() == access.KindServiceUser {
		return t.exec(`DELETE FROM heroic_sessions WHERE principal = $1`, change.Ref)
	}
	return nil
}

// LastExchange returns the latest entry in which an identity was used, or the zero Entry.
func (s *Store) LastExchange(ctx context.Context, identity access.Ref) (e Entry, err error) {
	err = s.read(ctx, func(tx *sql.Tx, _ meta) error {
		return eachRow(ctx, tx, e.scan, selectEntries+` WHERE action = 'exchange' AND subject = $1 ORDER BY seq DESC LIMIT 1`, identity)
	})
	return e, err
}
