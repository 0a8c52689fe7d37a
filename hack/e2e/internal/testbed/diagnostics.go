package testbed

import (
	"strings"

	. "github.com/onsi/ginkgo/v2"
)

// inUse holds the namespaces of the current spec. Specs that run side by side
// are in different processes.
var inUse = map[string]bool{}

// DescribeFailure adds the state of a failed spec's namespaces to its report.
func DescribeFailure() {
	if !CurrentSpecReport().Failed() {
		return
	}
	operatorLog := kubectl(OperatorNamespace, "logs", "deployment/"+OperatorDeployment)
	for namespace := range inUse {
		show("caches", kubectl(namespace, "get", "caches", "--output=yaml"))
		show("pods", kubectl(namespace, "get", "pods", "--output=wide"))
		show("events", lastLines(kubectl(namespace, "events"), ""))
		for pod := range strings.FieldsSeq(kubectl(namespace, "get", "pods", "--output=name")) {
			show("log of "+pod, lastLines(kubectl(namespace, "logs", pod), ""))
		}
		show("log of the operator", lastLines(operatorLog, namespace))
	}
}

// kubectl returns whatever kubectl says: here an error is as telling as a result.
func kubectl(namespace string, args ...string) string {
	output, _ := Command("kubectl", append([]string{"--namespace", namespace}, args...)...).CombinedOutput()
	return string(output)
}

func show(title, text string) { GinkgoWriter.Printf("\n--- %s\n%s", title, text) }

// lastLines returns the last screenful of the lines that contain a word.
func lastLines(text, word string) string {
	var lines []string
	for line := range strings.Lines(text) {
		if strings.Contains(line, word) {
			lines = append(lines, line)
		}
	}
	return strings.Join(lines[max(0, len(lines)-40):], "")
}
