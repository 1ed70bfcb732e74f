# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Runs suites of tests, picked by the names in TESTS, and adds up their counts.

read -ra FILTERS <<<"${TESTS-}"
PASSED=0 FAILED=0 SUMMARY=

# suite TITLE COMMAND...: counts by the closing lines of libtest and of
# viscam-tests. A command that fails with no failed test is one failure.
suite() {
	local title=$1 log=$RUN/suite.log start=$SECONDS status=0 passed failed
	shift
	printf '\n== %s\n' "$title"
	"$@" </dev/null | tee -- "$log" || status=$?
	read -r passed failed < <(
		sed -nE 's/^(test result: \w+\. )?([0-9]+) passed[,;] ([0-9]+) failed.*/\2 \3/p' "$log" |
			awk '{ passed += $1; failed += $2 } END { print passed + 0, failed + 0 }'
	)
	((failed || (status == 0 && (passed || ${#FILTERS[@]})))) || failed=1
	PASSED=$((PASSED + passed)) FAILED=$((FAILED + failed))
	SUMMARY+=$(printf '%-34s %4d ok %4d not ok %5d s' "$title" "$passed" "$failed" $((SECONDS - start)))$'\n'
}

# guest_suite TITLE LAUNCHER-OPTION... -- RUNNER-OPTION...
guest_suite() {
	local title=$1 launcher=()
	shift
	while [[ $1 != -- ]]; do
		launcher+=("$1")
		shift
	done
	suite "$title" "$TOP/tools/viscam-run" "${launcher[@]}" -- viscam-tests --allow-none "${@:2}" "${FILTERS[@]}"
}

# Prints the closing line, and fails unless tests ran and all of them passed.
close_suites() {
	printf '\n%s\n' "$SUMMARY"
	((PASSED + FAILED)) || say "no test matches '${FILTERS[*]}'"
	echo "$PASSED passed, $FAILED failed"
	((PASSED && !FAILED))
}
