// Command generate finishes what controller-gen starts: it tightens the CRD in
// place, and writes the reference page from it. The script beside it runs both.
//
// Usage: generate CRD.yaml REFERENCE.md
package main

import (
	"log"
	"os"

	apiextensionsv1 "k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/yaml"
)

type schema = apiextensionsv1.JSONSchemaProps

// definition is a CustomResourceDefinition without a status.
type definition struct {
	metav1.TypeMeta `json:",inline"`
	Metadata        metav1.ObjectMeta                            `json:"metadata"`
	Spec            apiextensionsv1.CustomResourceDefinitionSpec `json:"spec"`
}

func main() {
	log.SetFlags(0)
	if len(os.Args) != 3 {
		log.Fatal("usage: generate CRD.yaml REFERENCE.md")
	}
	if err := generate(os.Args[1], os.Args[2]); err != nil {
		log.Fatal(err)
	}
}

func generate(crdPath, referencePath string) error {
	data, err := os.ReadFile(crdPath)
	if err != nil {
		return err
	}
	var crd definition
	if err := yaml.UnmarshalStrict(data, &crd); err != nil {
		return err
	}
	root := crd.Spec.Versions[0].Schema.OpenAPIV3Schema
	if err := os.WriteFile(referencePath, reference(root), 0o644); err != nil {
		return err
	}
	tighten(root)
	if data, err = yaml.Marshal(crd); err != nil {
		return err
	}
	return os.WriteFile(crdPath, append([]byte("# Generated from api/v1alpha1 by `make manifests`. Do not edit.\n"), data...), 0o644)
}
