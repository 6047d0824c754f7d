// Package e2e holds the tests that run the built binary: under real Terraform,
// as a server, and as a command.
package e2e
