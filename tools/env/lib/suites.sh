# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Runs suites of tests, picked by the names in TESTS, and adds up their counts.

readonly EXIT_TIMEOUT=124
read -ra FILTERS <<<"${TESTS-}"
PASSED=0 FAILED=0 SUMMARY='' CAUSES='' BESIDE=()

# cause_of_failure LOG STATUS: prints the failed tests and the launcher's last
# complaint, which would otherwise be thousands of lines up.
cause_of_failure() {
	sed -nE 's/^failed: (.*)/\1 failed/p; s/^test (.*) \.\.\. FAILED$/\1 failed/p' "$1"
	(($2 != EXIT_FAILED && $2 != EXIT_TIMEOUT)) || grep -a '^viscam: ' "$1.err" | tail -n 1
	echo "exit status $2"
}

# suite TITLE COMMAND...: counts by the closing lines of libtest and of
# viscam-tests. A command that fails with no failed test is one failure.
suite() {
	local title=$1 log=$RUN/suite.$BASHPID.log start=$SECONDS status=0 passed failed
	shift
	printf '\n== %s\n' "$title"
	{ "$@" </dev/null 2>&1 >&3 3>&- | tee -- "$log.err" >&2; } 3>&1 | tee -- "$log" || status=$?
	read -r passed failed < <(
		sed -nE 's/^(test result: \w+\. )?([0-9]+) passed[,;] ([0-9]+) failed.*/\2 \3/p' "$log" |
			awk '{ passed += $1; failed += $2 } END { print passed + 0, failed + 0 }'
	)
	((failed || (status == 0 && (passed || ${#FILTERS[@]})))) || failed=1
	((!failed)) || CAUSES+=$(cause_of_failure "$log" "$status" | sed "s/^/$title: /")$'\n'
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

# start_beside COMMAND...: runs suites in the background, beside those that follow. Their
# output and their counts wait for join_beside.
start_beside() {
	local files=$RUN/beside.${#BESIDE[@]}
	count_apart "$files.counts" "$@" >"$files.out" 2>&1 &
	BESIDE+=($!)
}

# count_apart FILE COMMAND...
count_apart() {
	PASSED=0 FAILED=0 SUMMARY='' CAUSES=''
	"${@:2}"
	printf '%s\0' "$PASSED" "$FAILED" "$SUMMARY" "$CAUSES" >"$1"
}

# Waits for all that start_beside began. Suites that ended without their counts are one failure.
join_beside() {
	local index counts
	for index in "${!BESIDE[@]}"; do
		counts=(0 1 '' $'the suites in the background did not finish\n')
		wait "${BESIDE[index]}" && mapfile -d '' counts <"$RUN/beside.$index.counts"
		cat -- "$RUN/beside.$index.out"
		PASSED=$((PASSED + counts[0])) FAILED=$((FAILED + counts[1]))
		SUMMARY+=${counts[2]} CAUSES+=${counts[3]}
	done
}

# Prints the versions of the kernels and the clients, which a new failure often comes from.
print_versions() {
	local release
	for release in "$CACHE/kernels/"*"-$(toolchain_versions | digest)-"*/release; do
		[[ ! -e $release ]] || echo "version: Linux $(<"$release")"
	done
	list_words "$ENV_DIR/config/clients" |
		awk 'NR == FNR { wanted[$1]; next }
			/^Package: / { name = $2 }
			/^Version: / && name in wanted { print "version:", name, $2 }' - "$ROOT/var/lib/dpkg/status"
}

# Prints the closing line, and fails unless tests ran and all of them passed.
close_suites() {
	printf '\n%s\n' "$SUMMARY"
	((!FAILED)) || print_versions
	printf '%s' "$CAUSES"
	((PASSED + FAILED)) || say "no test matches '${FILTERS[*]}'"
	echo "$PASSED passed, $FAILED failed"
	((PASSED && !FAILED))
}
