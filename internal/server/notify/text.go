package notify

import (
	"fmt"
	"net/url"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/report"
)

// inert keeps text from ending its code span, and from being a mention or a link even where a client
// ignores the span. It puts a zero-width space inside what would be one.
var inert = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", "`", "'", "@", "@\u200b", "://", ":\u200b//", "](", "]\u200b(", "www.", "www\u200b.")

func quote[S ~string](text S) string {
	return "`" + inert.Replace(report.Printable(strings.Join(strings.Fields(string(text)), " "))) + "`"
}

func text(r *access.Request, publicURL string) string {
	who, what := quote(r.User.Name()), quote(r.Eligibility.Name())
	var said string
	switch {
	case r.State == access.Open:
		said = fmt.Sprintf("%s asks for %s, for %s: %s", who, what, r.Duration.Words(), quote(r.Reason))
	case r.State == access.Approved && r.Approver == "":
		said = fmt.Sprintf("%s has taken %s%s, which needs no approval: %s", who, what, r.Until.Until(), quote(r.Reason))
	case r.State == access.Approved:
		said = fmt.Sprintf("%s approved %s for %s%s.", quote(r.Approver.Name()), what, who, r.Until.Until())
	case r.ClosedBy != "":
		said = fmt.Sprintf("%s %s the request of %s for %s.", quote(r.ClosedBy.Name()), r.State, who, what)
	default:
		said = fmt.Sprintf("The request of %s for %s is over, since %s.", who, what, r.Cause)
	}
	return fmt.Sprintf("%s\n<%s%s?user=%s|Open the request>", said, publicURL, api.AnswerPath, url.QueryEscape(string(r.User)))
}
