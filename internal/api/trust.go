package api

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net/http"
	"os"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// Trust returns settings that trust the authorities in a file or, with none, the system's.
// An error reads on from the name of the setting.
func Trust(caFile string) (*tls.Config, error) {
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if caFile == "" {
		return config, nil
	}
	pem, err := ReadText(caFile)
	if err != nil {
		return nil, fmt.Errorf("can't be read: %w", err)
	}
	if config.RootCAs = x509.NewCertPool(); !config.RootCAs.AppendCertsFromPEM([]byte(pem)) {
		return nil, fmt.Errorf("%s holds no certificate in PEM form", caFile)
	}
	return config, nil
}

// Outbound returns a client for the short calls that a server makes.
func Outbound(caFile string) (*http.Client, error) {
	config, err := Trust(caFile)
	return &http.Client{Timeout: 10 * time.Second, Transport: &http.Transport{Proxy: http.ProxyFromEnvironment, TLSClientConfig: config, IdleConnTimeout: time.Minute}}, err
}

// ReadText returns the access.Bare text of a file.
func ReadText(path string) (string, error) {
	data, err := os.ReadFile(path) //nolint:gosec // The user names the file.
	return access.Bare(string(data)), err
}
