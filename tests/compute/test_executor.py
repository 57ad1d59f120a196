from aid_core.compute.executor import LocalExecutor


def test_results_come_in_order_and_arguments_are_taken_only_a_few_ahead():
    taken = []
    arguments = (taken.append(number) or number for number in range(50))
    for done, result in enumerate(LocalExecutor(2).stream(pow, arguments, [2] * 50)):
        assert result == done**2
        assert len(taken) <= done + 4
    assert len(taken) == 50
