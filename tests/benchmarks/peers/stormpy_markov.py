"""Storm's answer for the probability that a chain reaches a state within a time."""

import json
import sys
import tempfile
import time
from pathlib import Path

import stormpy

request = json.load(sys.stdin)
states = list(dict.fromkeys(name for transition in request["transitions"] for name in transition[:2]))
commands = [
    f"[] s={states.index(source)} -> {rate!r} : (s'={states.index(target)});"
    for source, target, rate in request["transitions"]
]
start, goal = states.index(request["initial"]), states.index(request["failed"][0])
with tempfile.TemporaryDirectory() as folder:
    path = Path(folder, "chain.sm")
    path.write_text(
        "\n".join(["ctmc module chain", f"s : [0..{len(states) - 1}] init {start};", *commands, "endmodule"])
    )
    program = stormpy.parse_prism_program(str(path), prism_compatibility=True)

started = time.perf_counter()
properties = stormpy.parse_properties(f"P=? [F<={request['times'][0]} s={goal}]", program)
model = stormpy.build_model(program, properties)
unreliability = float(stormpy.model_checking(model, properties[0])[model.initial_states[0]])
print(json.dumps({"seconds": time.perf_counter() - started, "unreliability": unreliability}))
