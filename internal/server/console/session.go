package console

import (
	"bytes"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"
	"time"

	"github.com/google/uuid"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

// sessionLife is how long Nakama would accept a session. Each serves one request, and Nakama
// reads it on arrival, so this only has to cover the difference between two clocks.
const sessionLife = 30 * time.Second

// claims are those of a session of Nakama's console. Its user needn't exist there.
type claims struct {
	ID      string `json:"id"`
	Name    string `json:"usn"`
	Email   string `json:"ema,omitempty"`
	ACL     string `json:"acl,omitempty"`
	Expires int64  `json:"exp"`
}

// claimsOf names a principal, with an id that is the same on every replica.
func claimsOf(principal access.Ref, email, acl string) claims {
	id := uuid.NewSHA1(uuid.NameSpaceURL, []byte("heroic:"+principal))
	return claims{id.String(), string(principal), email, acl, time.Now().Add(sessionLife).Unix()}
}

var jwtHeader = base64.RawURLEncoding.EncodeToString([]byte(`{"alg":"HS256","typ":"JWT"}`)) + "."

// sign returns a JWT. It is made here because Nakama takes keys that are shorter than go-jose does.
func (c claims) sign(key store.Secret) string {
	payload, _ := json.Marshal(c) //nolint:errchkjson // Texts and a number always encode.
	signed := base64.RawURLEncoding.AppendEncode([]byte(jwtHeader), payload)
	mac := hmac.New(sha256.New, []byte(key))
	mac.Write(signed)
	return string(base64.RawURLEncoding.AppendEncode(append(signed, '.'), mac.Sum(nil)))
}

// The console's page shows its sign-in form unless it finds a session in the browser's storage. It reads
// the name there, verifies nothing, and asks who that is. So it is given one that Nakama would never
// accept, with the name "me", and we answer that question.
const mePath = "/v2/console/user/me"

var placeholder = fmt.Sprintf(`<head><script>localStorage.setItem("SESSION_TOKENS",'{"accessToken":"%s"}')</script>`,
	claims{ID: "me", Name: "me", Expires: math.MaxInt32 << 1}.sign(""))

// largestPage is far above the size of the console's index.html.
const largestPage = 1 << 20

// plant puts the placeholder in the console's page.
func plant(resp *http.Response) error {
	page, err := io.ReadAll(io.LimitReader(resp.Body, largestPage))
	if err = errors.Join(err, resp.Body.Close()); err != nil {
		return err
	}
	page = bytes.Replace(page, []byte("<head>"), []byte(placeholder), 1)
	resp.Body, resp.ContentLength = io.NopCloser(bytes.NewReader(page)), -1
	resp.Header.Del("Content-Length")
	return nil
}

// me is the answer that the page cuts its menu by.
type me struct {
	ID    string `json:"id"`
	Name  string `json:"username"`
	Email string `json:"email"`
	ACL   acl    `json:"acl"`
}
