// Package notify tells a Slack-compatible webhook of requests for access. Nothing waits for it.
package notify

import (
	"context"
	"encoding/json"
	"log/slog"
	"net/http"
	"time"

	"github.com/hashicorp/go-retryablehttp"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

// Webhook is where messages go, and the server's public URL for their links.
type Webhook struct {
	// URL is a secret: it lets anyone post to the channel.
	URL       store.Secret
	PublicURL string
}

// Notifier sends messages one at a time, in order.
type Notifier struct {
	log   *slog.Logger
	count func(outcome string)
	queue chan message
}

type message struct {
	to   store.Secret
	text string
}

const (
	mostQueued = 256
	tries      = 5
	// One try has longestTry, and a message with all its tries longestSend.
	longestTry, longestSend = 10 * time.Second, time.Minute
)

// New returns a notifier that counts each message as "sent", "failed" or "dropped".
func New(log *slog.Logger, count func(outcome string)) *Notifier {
	return &Notifier{log, count, make(chan message, mostQueued)}
}

// Tell queues a message about a request, or drops it if too many wait.
func (n *Notifier) Tell(hook Webhook, r *access.Request) {
	select {
	case n.queue <- message{hook.URL, text(r, hook.PublicURL)}:
	default:
		n.count("dropped")
	}
}

// Run sends until ctx ends, and then has one more moment for what is left.
func (n *Notifier) Run(ctx context.Context) {
	client := retryablehttp.NewClient()
	client.Logger, client.ErrorHandler = nil, retryablehttp.PassthroughErrorHandler
	client.RetryMax, client.RetryWaitMin, client.HTTPClient.Timeout = tries-1, 250*time.Millisecond, longestTry
	client.HTTPClient.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }

	sending, stop := context.WithCancel(context.WithoutCancel(ctx))
	defer stop()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(2*time.Second, stop) })()
	for ctx.Err() == nil || len(n.queue) > 0 {
		select {
		case <-ctx.Done():
		case m := <-n.queue:
			n.send(sending, client, m)
		}
	}
}

// send logs no error of the client's, which would quote the URL.
func (n *Notifier) send(ctx context.Context, client *retryablehttp.Client, m message) {
	ctx, cancel := context.WithTimeout(ctx, longestSend)
	defer cancel()
	body, _ := json.Marshal(map[string]string{"text": m.text}) //nolint:errchkjson // It is text.
	status := 0
	if request, err := retryablehttp.NewRequestWithContext(ctx, http.MethodPost, string(m.to), body); err == nil {
		request.Header.Set("Content-Type", "application/json")
		if reply, _ := client.Do(request); reply != nil {
			status = reply.StatusCode
			_ = reply.Body.Close()
		}
	}
	if status/100 == 2 {
		n.count("sent")
		return
	}
	n.count("failed")
	n.log.WarnContext(ctx, "the webhook did not take a message; check notify_url_file", "status", status)
}
