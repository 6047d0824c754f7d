package review

import (
	"fmt"
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
)

// Server is what a plan knows of the server that it is for.
type Server struct {
	// Issuers are those that it trusts.
	Issuers []string `json:"issuers"`
	// Run is set where the caller signed in with a JWT, and not a secret.
	Run *access.Run `json:"run,omitempty"`
}

// federated reports whether the caller has no secret to lose. s may be nil.
func (s *Server) federated() bool { return s != nil && s.Run != nil }

// untrusted reports each identity of some steps whose issuer the server lacks. s may be nil.
func (s *Server) untrusted(steps ...Step) (findings []Finding) {
	if s == nil {
		return nil
	}
	for _, step := range steps {
		identity, ok := step.Write.Object.(*access.FederatedIdentity)
		if !ok || !step.writes() || identity.Issuer == "" || slices.Contains(s.Issuers, identity.Issuer) {
			continue
		}
		trusted := "It trusts no issuer yet."
		if len(s.Issuers) > 0 {
			trusted = "It trusts " + access.Some(s.Issuers, named) + ", letter for letter."
		}
		findings = append(findings, finding(UntrustedIssuer, Warning, fmt.Sprintf("The server does not trust %s, the issuer of %s", identity.Issuer, identity.ID),
			"No run can sign in by this identity. %s Correct `issuer`, or add this to the settings file of every replica and send it SIGHUP:\n\n  issuer %s {}", trusted, literal(identity.Issuer)).
			in(step).among("identities have the issuer "+identity.Issuer+", which the server does not trust"))
	}
	return findings
}

// lockout reports steps after which, or between whose writes, no identity admits the very run that makes them.
func (s *Server) lockout(inForce *resolve.Index, caller access.Ref, steps []Step) []Finding {
	if !s.federated() {
		return nil
	}
	var broken []access.Ref
	for _, identity := range inForce.Identities() {
		if identity.ServiceUser != caller || identity.Unmet(*s.Run) != "" {
			continue
		}
		if !slices.ContainsFunc(steps, func(step Step) bool {
			next, _ := step.Write.Object.(*access.FederatedIdentity)
			if step.Action == Update && step.Prior == identity.ID {
				return len(step.Unknown) == 0 && (next.ServiceUser != caller || next.Unmet(*s.Run) != "")
			}
			return step.removes() && step.Prior == identity.ID || step.Action == Create && step.Write.Ref == identity.ID
		}) {
			return nil
		}
		broken = append(broken, identity.ID)
	}
	if broken == nil {
		return nil
	}
	return []Finding{finding(Lockout, Error, fmt.Sprintf("The plan shuts this run out of %s, by which it signs in", access.And(broken)),
		"Its token would end at once and no identity would admit it again, so the apply would stop halfway. Add the new identity in one apply, and remove or narrow this one from a run that the new one admits.").about(broken[0])}
}
