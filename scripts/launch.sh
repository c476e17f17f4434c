# Sourced by both launchers, after find_jdk. "launch JAR ARG..." replaces the shell with the motet command.

# Whether the command will be a manager process, whose JVM gets small settings of its own. Manager.isWanted tests the same.
is_manager() {
    [ "${1:-}" = serve ] || return 1
    for argument in "$@"; do
        case $argument in
            --) break ;;
            --n* | --s[iP-]*) return 1 ;;
        esac
    done
}

# The JVM cannot name a file with accents in the C locale, to which it also falls back if any locale that the
# environment names is not installed. Then the locale command complains.
has_usable_locale() {
    case "${LC_ALL:-${LC_CTYPE:-${LANG:-C}}}" in
        C | POSIX) return 1 ;;
    esac
    command -v locale >/dev/null || return 0
    case $(locale charmap 2>&1) in
        *[!A-Za-z0-9_-]* | US-ASCII) return 1 ;;
    esac
}

# A container's first process inherits every orphan, and the JVM would leave those as zombies. So there the shell stays,
# reaps them as it waits, and passes signals on. A command that it runs in this way ignores SIGINT.
become() {
    [ $$ = 1 ] || exec "$@"
    exec 3<&0
    "$@" <&3 3<&- &
    become_pid=$!
    trap 'kill -TERM $become_pid 2>/dev/null || :' INT
    for become_signal in TERM HUP QUIT USR2; do
        # shellcheck disable=SC2064
        trap "kill -$become_signal $become_pid 2>/dev/null || :" "$become_signal"
    done
    # A signal ends a wait early. Once the command has gone, one more wait gives its status.
    while kill -0 $become_pid 2>/dev/null; do
        wait $become_pid && become_status=0 || become_status=$?
    done
    wait $become_pid 2>/dev/null && exit 0 || become_last=$?
    [ $become_last = 127 ] && exit "${become_status:-127}"
    exit $become_last
}

launch() {
    launch_jar=$1
    shift

    has_usable_locale || export LC_ALL=C.UTF-8

    # HotSpot suspends threads with SIGUSR2 unless it is given another: this is SIGPWR on Linux, SIGUSR1 on macOS.
    [ "${1:-}" != serve ] || export _JAVA_SR_SIGNUM="${_JAVA_SR_SIGNUM:-30}"

    if is_manager "$@"; then
        become "$JAVA_HOME/bin/java" -XX:+UseSerialGC -XX:TieredStopAtLevel=1 -Xms8m -Xmx64m \
            "-Dmotet.serving.options=${MOTET_OPTS:-}" -jar "$launch_jar" "$@"
    fi
    set -f
    # shellcheck disable=SC2086
    become "$JAVA_HOME/bin/java" ${MOTET_OPTS:-} -jar "$launch_jar" "$@"
}
