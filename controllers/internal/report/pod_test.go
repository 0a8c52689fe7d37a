package report

import (
	"strings"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/yaml"
)

func TestDescribeTellsAFailureFromAStart(t *testing.T) {
	const oom = "lastState: {terminated: {reason: OOMKilled, exitCode: 137}}"
	for status, want := range map[string]string{
		"state: {waiting: {reason: ContainerCreating}}":                                 "",
		"restartCount: 1, state: {running: {}}, " + oom:                                 "",
		"restartCount: 9, ready: true, " + oom:                                          "",
		"restartCount: 2, state: {running: {}}, " + oom:                                 "keeps stopping (OOMKilled, exit code 137)",
		"state: {waiting: {reason: CrashLoopBackOff}}, " + oom:                          "keeps stopping (OOMKilled, exit code 137)",
		"lastState: {terminated: {reason: StartError, message: no such file}}":          "cannot start (no such file)",
		"image: mine, state: {waiting: {reason: ErrImagePull}}":                         "cannot pull the image mine",
		"image: mine, state: {waiting: {reason: ImagePullBackOff}}":                     "cannot pull the image mine",
		"state: {waiting: {reason: CreateContainerConfigError, message: runs as root}}": "cannot start (CreateContainerConfigError: runs as root)",
	} {
		var pod corev1.Pod
		if err := yaml.UnmarshalStrict([]byte("containerStatuses: [{name: cachenode, "+status+"}]"), &pod.Status); err != nil {
			t.Fatal(err)
		}
		if got := Describe(&pod, time.Now()).Failure; !strings.HasPrefix(got, want) || want == "" && got != "" {
			t.Errorf("%s gives %q, want %q", status, got, want)
		}
	}
}

func TestALongMessageFitsAnEvent(t *testing.T) {
	if message := Fault("Long", "%s", strings.Repeat("é", 2000)).Message; len(message) > maxMessage || !strings.HasSuffix(message, "é...") {
		t.Errorf("the message has %d bytes, and ends in %q", len(message), message[len(message)-8:])
	}
}
