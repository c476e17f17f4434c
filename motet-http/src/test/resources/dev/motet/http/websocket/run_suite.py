# Runs the Autobahn suite under Jython: run_suite.py client|server PORT REPORT_DIRECTORY [EXCLUDED_CASES...]
import sys

from autobahntestsuite import choosereactor
from autobahntestsuite import fuzzing
from autobahn.websocket import listenWS
from twisted.internet import reactor

role, port, reports = sys.argv[1:4]
url = "ws://127.0.0.1:" + port
spec = {
    "url": url,
    "servers": [{"agent": "motet", "url": url, "options": {"version": 18}}],
    "options": {"failByDrop": False},
    "outdir": reports,
    "cases": ["*"],
    "exclude-cases": sys.argv[4:],
    "exclude-agent-cases": {},
}
if role == "client":
    fuzzing.startClient(spec)
else:
    # The suite's own startServer would listen on every interface.
    listenWS(fuzzing.FuzzingServerFactory(spec), interface="127.0.0.1")
    print "Listening"
    sys.stdout.flush()
reactor.run()
