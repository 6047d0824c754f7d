package cli

import (
	"crypto/tls"
	"fmt"
	"net/http"
	"time"

	"github.com/spf13/cobra"
)

func readyCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "ready", Short: "Ask whether the server on this machine is ready, as a container's health check", Args: exactly(0)}
	port := cmd.Flags().Uint16("port", 8420, "the port that it listens on")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		// Its certificate is for another name than loopback, and nothing is sent that it could leak.
		client := &http.Client{Timeout: 2 * time.Second, Transport: &http.Transport{TLSClientConfig: &tls.Config{InsecureSkipVerify: true}}} //nolint:gosec // See above.
		for _, scheme := range []string{"https", "http"} {
			request, err := http.NewRequestWithContext(cmd.Context(), http.MethodGet, fmt.Sprintf("%s://127.0.0.1:%d/readyz", scheme, *port), nil)
			if err != nil {
				return err
			}
			if reply, err := client.Do(request); err == nil {
				cmd.Println(reply.Status)
				return answer(reply.StatusCode == http.StatusOK, reply.Body.Close())
			}
		}
		cmd.Printf("Nothing answers on port %d.\n", *port)
		return errNo
	}
	return cmd
}
