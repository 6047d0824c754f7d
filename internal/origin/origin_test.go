package origin_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/origin"
)

func TestWhatTellsWorkspacesApart(t *testing.T) {
	t.Setenv("TF_DATA_DIR", t.TempDir())
	// A setting is a variable of the environment if it is in upper case.
	here := func(t *testing.T, backend, setting, value string) string {
		config := map[string]string{"key": "access"}
		if setting == strings.ToUpper(setting) {
			t.Setenv(setting, value)
		} else {
			config[setting] = value
		}
		data, _ := json.Marshal(map[string]any{"backend": map[string]any{"type": backend, "config": config}})
		os.WriteFile(filepath.Join(os.Getenv("TF_DATA_DIR"), "terraform.tfstate"), data, 0o600)
		return origin.Here()
	}
	for differs, settings := range map[bool][]string{
		true: {
			"pg conn_str", "pg schema_name", "pg PG_SCHEMA_NAME", "pg PG_CONN_STR", "pg PGHOST", "pg PGDATABASE",
			"kubernetes host", "kubernetes config_context", "kubernetes KUBE_NAMESPACE", "kubernetes KUBE_CTX", "consul datacenter", "consul CONSUL_HTTP_ADDR",
			"s3 endpoint", "s3 endpoints", "s3 bucket", "s3 AWS_ENDPOINT_URL_S3", "cloud TF_CLOUD_ORGANIZATION", "http TF_HTTP_ADDRESS", "later a_setting_to_come",
		},
		false: {
			"s3 access_key", "s3 secret_key", "s3 token", "s3 profile", "s3 assume_role", "s3 use_lockfile", "s3 skip_region_validation", "s3 AWS_SESSION_TOKEN", "s3 PGHOST",
			"pg PGPASSWORD", "pg PGUSER", "kubernetes token", "kubernetes KUBE_TOKEN", "consul access_token", "consul CONSUL_HTTP_TOKEN", "http password", "http TF_HTTP_PASSWORD",
			"azurerm sas_token", "azurerm client_secret", "azurerm oidc_request_url", "gcs credentials", "gcs encryption_key", "cloud token",
		},
	} {
		for _, name := range settings {
			t.Run(name, func(t *testing.T) {
				backend, setting, _ := strings.Cut(name, " ")
				if one, other := here(t, backend, setting, "one"), here(t, backend, setting, "other"); (one != other) != differs || one == "" {
					t.Errorf("%q and %q", one, other)
				}
			})
		}
	}
	cluster := func(server string) string {
		path := filepath.Join(t.TempDir(), "config")
		os.WriteFile(path, []byte("clusters:\n- cluster:\n    server: "+server+"\nusers:\n- token: "+path), 0o600)
		return here(t, "kubernetes", "KUBECONFIG", path)
	}
	if one := cluster("https://one"); one != cluster("https://one") || one == cluster("https://other") {
		t.Error("a kubeconfig must count by its cluster alone")
	}
	for _, form := range []string{"postgres://tf:%s@db/state", "postgres://db/state?password=%s&sslmode=require", "host=db password='%s two' dbname=state"} {
		if here(t, "pg", "conn_str", fmt.Sprintf(form, "one")) != here(t, "pg", "conn_str", fmt.Sprintf(form, "other")) {
			t.Errorf("the password in %s counts", form)
		}
	}
}
