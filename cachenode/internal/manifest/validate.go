package manifest

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"unicode/utf8"

	"k8s.io/apimachinery/pkg/api/validation"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/validation/field"
	"k8s.io/utils/ptr"

	"github.com/setcache/setcache/api/v1alpha1"
)

var (
	serviceName = regexp.MustCompile(`^[a-z]([-a-z0-9]*[a-z0-9])?$`)
	imageName   = regexp.MustCompile(`^[!-~]*$`)
)

// validate applies the schema's rules, but for those that [v1alpha1.Cache.Settings] applies.
func validate(cache *v1alpha1.Cache) field.ErrorList {
	spec, path := &cache.Spec, field.NewPath("spec")
	return slices.Concat(
		validateMetadata(cache.ObjectMeta),
		between(*spec.Replicas, 0, 128, path.Child("replicas")),
		between(spec.Copies, 1, 2, path.Child("copies")),
		between(spec.Sets, 1, 65536, path.Child("sets")),
		between(ptr.Deref(spec.CapacityPerSet, 1), 1, math.MaxInt32, path.Child("capacityPerSet")),
		noLonger(spec.Policy, 253, path.Child("policy")),
		validateCompression(spec.Compression, path.Child("compression")),
		validateAuth(spec.Auth, path.Child("auth")),
		validateSecretName(ptr.Deref(spec.TLS, v1alpha1.TLS{}).SecretName, path.Child("tls", "secretName")),
		validateService(spec.Service, path.Child("service")),
		validateNetworkPolicy(spec.NetworkPolicy, path.Child("networkPolicy")),
		validateImage(spec.Image, path.Child("image")),
		validateAmounts(spec.Resources.Requests, path.Child("resources", "requests")),
		validateAmounts(spec.Resources.Limits, path.Child("resources", "limits")),
		validatePodLabels(spec.PodTemplate.Labels, path.Child("podTemplate", "labels")),
		between(ptr.Deref(spec.PodTemplate.TerminationGracePeriodSeconds, 10), 10, 86400, path.Child("podTemplate", "terminationGracePeriodSeconds")),
	)
}

func validateMetadata(meta metav1.ObjectMeta) field.ErrorList {
	path := field.NewPath("metadata")
	if meta.Name == "" {
		return field.ErrorList{field.Required(path.Child("name"), "give the Cache a name")}
	}
	return validation.ValidateObjectMeta(&meta, meta.Namespace != "", nameProblems, path)
}

func nameProblems(name string, isPrefix bool) []string {
	switch {
	case isPrefix:
		return nil
	case len(name) > 52:
		return []string{"must have at most 52 characters, or Kubernetes cannot label its pods: choose a shorter name"}
	case !serviceName.MatchString(name):
		return []string{"must be valid as a Service name: start with a letter, and use only lower-case letters, digits and dashes"}
	default:
		return nil
	}
}

func validateCompression(compression *v1alpha1.Compression, path *field.Path) (errs field.ErrorList) {
	const maxRules = 32
	if compression == nil {
		return nil
	}
	if n := len(compression.Rules); n > maxRules {
		errs = append(errs, field.TooMany(path.Child("rules"), n, maxRules))
	}
	for i, rule := range compression.Rules {
		at := path.Child("rules").Index(i)
		errs = slices.Concat(errs,
			noLonger(rule.ContentType, 256, at.Child("contentType")),
			noLonger(rule.KeyPattern, 256, at.Child("keyPattern")),
			between(rule.MinBytes, 0, 128<<20, at.Child("minBytes")),
		)
	}
	return errs
}

func validateAuth(auth *v1alpha1.Auth, path *field.Path) field.ErrorList {
	if auth == nil {
		return nil
	}
	if auth.Disabled && auth.SecretName != "" {
		return invalid(path, auth, "secretName and disabled: true contradict each other: remove one")
	}
	return validateSecretName(auth.SecretName, path.Child("secretName"))
}

func validateSecretName(name string, path *field.Path) field.ErrorList {
	if name != "" && len(validation.NameIsDNSSubdomain(name, false)) > 0 {
		return invalid(path, name, "must be the name of a Secret in the Cache's namespace: lower-case letters, digits, dashes and dots")
	}
	return nil
}

func validateImage(image string, path *field.Path) field.ErrorList {
	if !imageName.MatchString(image) {
		return invalid(path, image, "must be an image reference without spaces, such as example.com/setcache:v1")
	}
	return noLonger(image, 512, path)
}

func validateAmounts(amounts v1alpha1.ResourceAmounts, path *field.Path) (errs field.ErrorList) {
	if _, err := amounts.CPU.Quantity(); err != nil && amounts.CPU != "" {
		errs = invalid(path.Child("cpu"), string(amounts.CPU), err.Error())
	}
	return slices.Concat(errs,
		validateSize(amounts.Memory, path.Child("memory")),
		validateSize(amounts.EphemeralStorage, path.Child("ephemeral-storage")),
	)
}

func validateSize(size v1alpha1.Size, path *field.Path) field.ErrorList {
	if _, err := size.Quantity(); err != nil && size != "" {
		return invalid(path, string(size), err.Error())
	}
	return nil
}

func validatePodLabels(labels map[string]string, path *field.Path) field.ErrorList {
	if _, ok := labels[v1alpha1.CacheLabel]; ok {
		return invalid(path, labels, "the label "+v1alpha1.CacheLabel+" is set by the operator: remove it")
	}
	return nil
}

func between[N int32 | int64](n, least, most N, path *field.Path) field.ErrorList {
	if n < least || n > most {
		return invalid(path, n, fmt.Sprintf("must be from %d to %d", least, most))
	}
	return nil
}

func noLonger(text string, most int, path *field.Path) field.ErrorList {
	if utf8.RuneCountInString(text) > most {
		return field.ErrorList{field.TooLongCharacters(path, text, most)}
	}
	return nil
}
