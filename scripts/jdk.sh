# Sourced by the other scripts. find_jdk exports JAVA_HOME for a JDK of version 25 or later, or says how to get one.

is_jdk25() {
    [ -x "$1/bin/javac" ] && [ -r "$1/release" ] || return 1
    jdk_major=$(sed -n 's/^JAVA_VERSION="\([0-9]*\).*/\1/p' "$1/release")
    [ "${jdk_major:-0}" -ge 25 ]
}

find_jdk() {
    if [ -n "${MOTET_JAVA_HOME:-}" ]; then
        set -- "$MOTET_JAVA_HOME"
    else
        jdk_on_path=$(readlink -f "$(command -v javac)" 2>/dev/null) || true
        set -- "${JAVA_HOME:-}" "${jdk_on_path%/bin/javac}" /usr/lib/jvm/* /usr/java/* /opt/java/* \
            /Library/Java/JavaVirtualMachines/*/Contents/Home /opt/homebrew/opt/openjdk*/libexec/openjdk.jdk/Contents/Home \
            "${HOME:-}"/.sdkman/candidates/java/* "${HOME:-}"/.jdks/*
    fi
    for jdk_home in "$@"; do
        if is_jdk25 "$jdk_home"; then
            JAVA_HOME=$jdk_home
            export JAVA_HOME
            return 0
        fi
    done
    cat >&2 <<END
motet: found no JDK 25${MOTET_JAVA_HOME:+ at MOTET_JAVA_HOME=$MOTET_JAVA_HOME}.
Install one from https://adoptium.net, or with "sdk install java 25-tem", "brew install openjdk@25" or
"apt install openjdk-25-jdk". If you have one in an unusual place, set MOTET_JAVA_HOME to it.
END
    return 1
}

# Maven's own libraries make JDK 25 print warnings that have nothing to do with this project.
maven() {
    MAVEN_OPTS="--sun-misc-unsafe-memory-access=allow --enable-native-access=ALL-UNNAMED ${MAVEN_OPTS:-}" mvn -B "$@"
}
