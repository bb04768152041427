from vrreplay.cli import options
from vrreplay.cli.printing import print_table


def check(protocol: options.ProtocolArgument) -> None:
    """Check a protocol and its files, and print its timeline."""
    from vrreplay.session.timeline import least_seconds, minutes_and_seconds, order_varies, plans_by_group, timeline
    from vrreplay.study.protocol import read_study

    study = read_study(protocol)
    for group, plan in plans_by_group(study).items():
        total = minutes_and_seconds(sum(map(least_seconds, plan.steps)))
        print(f"{plan.name}{f', group {group}' if group else ''}: {total} plus the time to answer and to pause\n")
        print_table(list(timeline(plan.steps)))
        print()
    print("The order differs between participants. " * order_varies(study) + "The protocol is ready to run.")
