package orgtest

import "testing"

// Slow leaves a test that takes seconds out of `make test-quick`.
func Slow(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("it takes seconds, and make test runs it")
	}
}
