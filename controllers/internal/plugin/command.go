// Package plugin is "kubectl cache".
//
// It works from outside the cluster: everything goes through the API server,
// and to the nodes by port-forward. It changes entries but never a Kubernetes
// object, and prints no secret. Each command gathers a result, which can print
// itself as text, JSON or YAML.
package plugin

import (
	"fmt"

	"github.com/spf13/cobra"
	"k8s.io/cli-runtime/pkg/genericclioptions"

	"github.com/setcache/setcache/api/admin"
)

// options are the flags that all commands share.
type options struct {
	kube   *genericclioptions.ConfigFlags
	output format
}

// NewCommand returns the plugin's root command.
func NewCommand() *cobra.Command {
	o := &options{kube: genericclioptions.NewConfigFlags(true)}
	root := &cobra.Command{
		Use:           "kubectl-cache",
		Short:         "Look into a setcache Cache, and read and write its entries",
		Version:       admin.Version,
		Annotations:   map[string]string{cobra.CommandDisplayNameAnnotation: "kubectl cache"},
		SilenceErrors: true,
		SilenceUsage:  true,
		// A script for the shell would be of no use: kubectl asks kubectl_complete-cache.
		CompletionOptions: cobra.CompletionOptions{DisableDefaultCmd: true},
	}
	o.kube.AddFlags(root.PersistentFlags())
	root.PersistentFlags().VarP(&o.output, "output", "o", "Print json or yaml in place of text")
	for _, command := range []*cobra.Command{o.status(), o.advise(), o.get(), o.set(), o.delete(), o.flush(), o.connect()} {
		command.ValidArgsFunction = o.completeName
		root.AddCommand(command)
	}
	for flag, complete := range map[string]cobra.CompletionFunc{
		"output":    cobra.FixedCompletions([]string{string(asJSON), string(asYAML)}, cobra.ShellCompDirectiveNoFileComp),
		"context":   o.completeContext,
		"namespace": o.completeNamespace,
	} {
		cobra.CheckErr(root.RegisterFlagCompletionFunc(flag, complete))
	}
	return root
}

// arguments accepts from least to most arguments, and otherwise shows the usage line.
func arguments(least, most int) cobra.PositionalArgs {
	return func(command *cobra.Command, args []string) error {
		if len(args) < least || len(args) > most {
			return fmt.Errorf("usage: %s", command.UseLine())
		}
		return nil
	}
}
