"""The planner node.

Topics reach the triggers, which decide when to plan. They and the requests meet at the desk, which
decides what wins. Searches run in another process, and the outputs publish what comes of them.

    wiring, with ROS:  main, node, settings, inputs, recovery, servers, outputs, markers, health
    logic, without:    triggers, desk, search, situation, mission, checkpoint
    the solver:        solver, protocol, worker, blockage
"""
