# Sourced by both launchers, after find_jdk. "launch JAR ARG..." replaces the shell with the motet command.

# The same test as Supervisor.isWanted.
is_supervisor() {
    [ "${1:-}" = serve ] || return 1
    for argument in "$@"; do
        case $argument in
            --) break ;;
            --n*) return 1 ;;
        esac
    done
}

launch() {
    launch_jar=$1
    shift

    # In the C locale the JVM cannot name a file with accents.
    case "${LC_ALL:-${LC_CTYPE:-${LANG:-C}}}" in
        C | POSIX) export LC_ALL=C.UTF-8 ;;
    esac

    # HotSpot suspends threads with SIGUSR2 unless it is given another: this is SIGPWR on Linux, SIGUSR1 on macOS.
    [ "${1:-}" != serve ] || export _JAVA_SR_SIGNUM="${_JAVA_SR_SIGNUM:-30}"

    if is_supervisor "$@"; then
        exec "$JAVA_HOME/bin/java" -XX:+UseSerialGC -XX:TieredStopAtLevel=1 -Xms8m -Xmx64m \
            "-Dmotet.serving.options=${MOTET_OPTS:-}" -jar "$launch_jar" "$@"
    fi
    set -f
    # shellcheck disable=SC2086
    exec "$JAVA_HOME/bin/java" ${MOTET_OPTS:-} -jar "$launch_jar" "$@"
}
