// Command terraform-provider-heroic is a Terraform provider for game-studio access
// control. Started by a person rather than by Terraform, it is a command-line tool.
package main

import (
	"context"
	"fmt"
	"os"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6/tf6server"

	"github.com/heroic-access/terraform-provider-heroic/internal/cli"
	"github.com/heroic-access/terraform-provider-heroic/internal/provider"
)

// version is set by the linker.
var version = "dev"

func main() {
	// Terraform sets the cookie for its plugins, and passes no arguments.
	if os.Getenv("TF_PLUGIN_MAGIC_COOKIE") == "" || len(os.Args) > 1 {
		os.Exit(cli.Run(context.Background(), version, os.Args[1:], cli.Streams{In: os.Stdin, Out: os.Stdout, Err: os.Stderr}))
	}
	err := tf6server.Serve(provider.Address, func() tfprotov6.ProviderServer { return provider.Server(provider.New(version)) })
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(cli.ExitFailed)
	}
}
