package plugin

import (
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

func (o *options) completeName(command *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
	var names []string
	if c, err := o.cluster(); err == nil && len(args) == 0 {
		names, _ = c.names(command.Context())
	}
	return completions(names, typed)
}

func (o *options) completeContext(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
	config, _ := o.kube.ToRawKubeConfigLoader().RawConfig()
	return completions(slices.Sorted(maps.Keys(config.Contexts)), typed)
}

func (o *options) completeNamespace(command *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
	var names []string
	if c, err := o.cluster(); err == nil {
		if list, err := c.core.Namespaces().List(command.Context(), metav1.ListOptions{}); err == nil {
			for _, namespace := range list.Items {
				names = append(names, namespace.Name)
			}
		}
	}
	return completions(names, typed)
}

// completions offers the names that begin with what was typed. An error has no place to be shown.
func completions(names []string, typed string) ([]string, cobra.ShellCompDirective) {
	return slices.DeleteFunc(names, func(name string) bool { return !strings.HasPrefix(name, typed) }), cobra.ShellCompDirectiveNoFileComp
}
