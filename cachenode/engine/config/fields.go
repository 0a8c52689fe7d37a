package config

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"go.yaml.in/yaml/v3"
)

// A field reads its value, which is not null, into its destination.
type field func(name string, value *yaml.Node) error

// fields are those that a mapping may have.
type fields map[string]field

// read reads a mapping, and reports all that is wrong with it.
func (f fields) read(node *yaml.Node) error {
	values, err := mapping(node)
	if err != nil {
		return err
	}
	var errs []error
	for _, name := range slices.Sorted(maps.Keys(values)) {
		value := values[name]
		if value.Alias != nil {
			value = *value.Alias
		}
		if read, ok := f[name]; !ok {
			errs = append(errs, fmt.Errorf("line %d: there is no field %q; %s", value.Line, name, choices(f)))
		} else if value.ShortTag() != "!!null" {
			errs = append(errs, read(name, &value))
		}
	}
	return errors.Join(errs...)
}

// mapping returns a node's children by name, with YAML's merges applied.
func mapping(node *yaml.Node) (children map[string]yaml.Node, err error) {
	if err := node.Decode(&children); err != nil {
		return nil, fmt.Errorf("line %d: write named fields, each once: %w", node.Line, err)
	}
	return children, nil
}

func scalar[T any](into *T, parse func(string) (T, error)) field {
	return func(name string, value *yaml.Node) (err error) {
		if value.Kind != yaml.ScalarNode {
			return fmt.Errorf("line %d: %s is a list or a mapping; use a single value", value.Line, name)
		}
		if *into, err = parse(value.Value); err != nil {
			return fmt.Errorf("line %d: %s is %q: %w", value.Line, name, value.Value, err)
		}
		return nil
	}
}

func list[S ~[]T, T any](into *S, read func(*yaml.Node) (T, error)) field {
	return func(name string, value *yaml.Node) error {
		if value.Kind != yaml.SequenceNode {
			return fmt.Errorf("line %d: %s is not a list; start each item with a dash", value.Line, name)
		}
		*into = make(S, len(value.Content))
		errs := make([]error, len(value.Content))
		for i, item := range value.Content {
			(*into)[i], errs[i] = read(item)
		}
		return errors.Join(errs...)
	}
}
