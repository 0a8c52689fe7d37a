package charts

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"
	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/yaml"
)

// find decodes the first object of a kind.
func find[T any](objects, kind string) (object T) {
	GinkgoHelper()
	for document := range strings.SplitSeq(objects, "\n---\n") {
		if strings.Contains(document, "\nkind: "+kind+"\n") {
			Expect(yaml.Unmarshal([]byte(document), &object)).To(Succeed())
			return object
		}
	}
	Fail("no " + kind + " in:\n" + objects)
	return object
}

func render(flags ...string) string {
	GinkgoHelper()
	return run("helm", append([]string{"template", "setcache", chart, "--set", "crd.install=false"}, flags...)...)
}

func operatorPod(objects string) corev1.PodTemplateSpec {
	GinkgoHelper()
	return find[appsv1.Deployment](objects, "Deployment").Spec.Template
}

var _ = Describe("The values", func() {
	It("pass helm lint", func() {
		run("helm", "lint", "--strict", chart, "--values", "testdata/values.yaml")
	})

	It("reach the operator's pod, but not the label that NetworkPolicies admit", func() {
		pod := operatorPod(render("--values", "testdata/values.yaml"))
		Expect(pod.Labels).To(And(HaveKeyWithValue("team", "shop"), HaveKeyWithValue("app.kubernetes.io/name", "setcache-operator")))
		Expect(pod.Annotations).To(HaveKey("example.com/owner"))
		Expect(pod.Spec).To(And(
			HaveField("ServiceAccountName", "robot"), HaveField("PriorityClassName", "high"),
			HaveField("NodeSelector", HaveKey("pool")), HaveField("Affinity.NodeAffinity", Not(BeNil())),
			HaveField("Tolerations", HaveLen(1)), HaveField("TopologySpreadConstraints", HaveLen(1)),
			HaveField("ImagePullSecrets", HaveLen(1)),
		))
		Expect(pod.Spec.Containers[0]).To(And(
			HaveField("Args", ContainElement("--metrics-addr=:9090")), HaveField("Env", ContainElement(HaveField("Name", "GOGC"))),
		))
	})

	It("grant the right to read workers only to an operator of the whole cluster", func() {
		Expect(render()).To(ContainSubstring("- nodes\n"))
		Expect(render("--set", "namespaces={shop}")).To(And(ContainSubstring("- statefulsets\n"), Not(ContainSubstring("- nodes\n"))))
	})

	digest := "sha256:" + strings.Repeat("0", 64)
	DescribeTable("name one image for the operator and the nodes", func(want string, flags ...string) {
		container := operatorPod(render(flags...)).Spec.Containers[0]
		Expect(container.Image).To(Equal(want))
		Expect(container.Args).To(ContainElement("--node-image=" + want))
	},
		Entry("by default", "localhost/setcache:dev"),
		Entry("by a tag that YAML reads as a number", "example.com/setcache:20300102", "--values", "testdata/values.yaml"),
		Entry("by digest", "localhost/setcache@"+digest, "--set", "image.digest="+digest),
	)

	DescribeTable("are refused", func(value, cause string) {
		output, err := try("", "helm", "template", chart, "--set", value)
		Expect(err).To(HaveOccurred())
		Expect(output).To(ContainSubstring(cause))
	},
		Entry("when misspelled", "replicaCount=2", "replicaCount"),
		Entry("when a list is a string", "namespaces=shop", "namespaces"),
		Entry("when no such choice exists", "image.pullPolicy=always", "IfNotPresent"),
	)

	It("add the monitoring files as they are", func() {
		objects := render("--values", "testdata/values.yaml")
		dashboard, err := os.ReadFile(chart + "/monitoring/dashboard.json")
		Expect(err).NotTo(HaveOccurred())
		Expect(find[corev1.ConfigMap](objects, "ConfigMap").Data).To(HaveKeyWithValue("setcache.json", MatchJSON(dashboard)))

		alerts, err := os.ReadFile(chart + "/monitoring/alerts.yaml")
		Expect(err).NotTo(HaveOccurred())
		rule := find[struct{ Spec json.RawMessage }](objects, "PrometheusRule")
		Expect([]byte(rule.Spec)).To(MatchYAML(alerts))
	})
})

var _ = Describe("The alerts", func() {
	It("fire when they should, and only then", func() {
		if _, err := exec.LookPath("promtool"); err != nil {
			Skip("promtool is not installed")
		}
		run("promtool", "test", "rules", "testdata/alerts.yaml")
	})
})

var _ = Describe("Kustomize", func() {
	It("runs the pod that the chart runs, and changes the image in both places", func() {
		overlay := GinkgoT().TempDir()
		Expect(os.CopyFS(filepath.Join(overlay, "config"), os.DirFS("../config"))).To(Succeed())
		Expect(os.WriteFile(filepath.Join(overlay, "kustomization.yaml"), []byte(
			"resources: [config/default]\nimages: [{name: localhost/setcache, newName: example.com/setcache, newTag: v1}]\n",
		), 0o600)).To(Succeed())
		got := operatorPod(run("kubectl", "kustomize", overlay)).Spec

		want := operatorPod(render("--set", "image.repository=example.com/setcache,image.tag=v1")).Spec
		container := &want.Containers[0]
		container.ImagePullPolicy = ""
		container.Args = []string{"--leader-elect", "--node-image=$(NODE_IMAGE)"}
		container.Env = append([]corev1.EnvVar{{Name: "NODE_IMAGE", Value: container.Image}}, container.Env...)
		Expect(got).To(BeComparableTo(want))
	})
})
