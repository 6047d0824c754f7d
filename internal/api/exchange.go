package api

import (
	"encoding/base64"
	"encoding/json"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

// TokenPath takes the token exchange of RFC 8693, whose names these are.
const (
	TokenPath       = "/oauth/token" //nolint:gosec // A path.
	ExchangeGrant   = "urn:ietf:params:oauth:grant-type:token-exchange"
	JWTType         = "urn:ietf:params:oauth:token-type:jwt"
	IDTokenType     = "urn:ietf:params:oauth:token-type:id_token"     //nolint:gosec // A name.
	AccessTokenType = "urn:ietf:params:oauth:token-type:access_token" //nolint:gosec // A name.
)

// Token is the reply at TokenPath.
type Token struct {
	Token      store.Secret `json:"access_token"`
	IssuedType string       `json:"issued_token_type"`
	Type       string       `json:"token_type"`
	ExpiresIn  int          `json:"expires_in"`
}

// OAuthError is a refusal there.
type OAuthError struct {
	Code        string `json:"error"`
	Description string `json:"error_description"`
}

func (e *OAuthError) Error() string { return e.Description }

// RunOf reads what a JWT says, and verifies nothing. Strings, numbers and booleans count as
// their text. Any other claim is left out, and so matches nothing.
func RunOf(jwt store.Secret) access.Run {
	_, rest, _ := strings.Cut(string(jwt), ".")
	encoded, _, _ := strings.Cut(rest, ".")
	payload, _ := base64.RawURLEncoding.DecodeString(encoded) // What can't be read has no claims.
	var raw map[string]json.RawMessage
	_ = json.Unmarshal(payload, &raw)
	claims := access.Claims{}
	for name, value := range raw {
		text := string(value)
		if value[0] == '"' {
			_ = json.Unmarshal(value, &text) // It is a string.
		}
		if !strings.ContainsRune("[{n", rune(value[0])) {
			claims[name] = text
		}
	}
	return access.Run{Issuer: claims["iss"], Claims: claims}
}
