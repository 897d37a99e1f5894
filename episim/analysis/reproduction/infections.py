"""Tell new infections from the other ways of entering an infected state."""

from collections.abc import Iterable, Mapping

import sympy as sp

from episim.algebra import names_in, terms
from episim.analysis.transfers import Transfer
from episim.errors import ModelError, listing, unknown_name
from episim.model import Model

Choice = str | Iterable[str] | Mapping[str, str | sp.Expr]


def new_infection_rates(
    model: Model, infected: tuple[str, ...], movements: list[Transfer], choice: Choice | None
) -> dict[str, sp.Expr]:
    """The rate at which new infections enter each infected state."""
    rates = dict.fromkeys(infected, sp.S.Zero)
    if isinstance(choice, Mapping):
        for name, rate in choice.items():
            if model.state_name(name) not in infected:
                raise unknown_name(name, "one of the infected states", infected)
            rates[model.state_name(name)] = model.expression(rate)
        return rates
    entries = [move for move in movements if set(move.targets) & set(infected)]
    chosen = (
        _recognized(model, infected, entries, movements)
        if choice is None
        else _named(entries, choice)
    )
    for move in chosen:
        for name in set(move.targets) & set(infected):
            rates[name] += move.targets[name] * move.rate
    for move in movements:
        for name in set(move.sources) & set(infected):
            if any(_corrects(move, name, new, model, infected) for new in chosen):
                rates[name] -= move.rate
    if not any(rates.values()):
        raise ModelError(
            f"No new infections enter {listing(infected, 'or')}. List every state that carries the "
            'infection, or give the rate, as in new_infections={"I": "beta*S*I"}.'
        )
    return rates


def _named(entries: list[Transfer], choice: str | Iterable[str]) -> list[Transfer]:
    def spelled(label: str) -> str:
        return "".join(label.replace("→", "->").split())

    wanted = (
        list(choice) if isinstance(choice, Iterable) and not isinstance(choice, str) else [choice]
    )
    labels = {spelled(move.label): move.label for move in entries}
    for label in wanted:
        if spelled(str(label)) not in labels:
            raise unknown_name(label, "a flow into an infected state", labels.values())
    return [move for move in entries if spelled(move.label) in map(spelled, wanted)]


def _recognized(
    model: Model, infected: tuple[str, ...], entries: list[Transfer], movements: list[Transfer]
) -> list[Transfer]:
    """A new infection needs someone uninfected; progression and relapse use up someone infected."""
    certain, doubtful = [], []
    for move in entries:
        if move.sources:
            if not set(move.sources) <= set(infected):
                certain.append(move)
            continue
        causes = names_in(move.rate) & set(model.states)
        if not causes:
            continue
        cause = min(causes)
        per_head = sp.cancel(move.rate / sp.Symbol(cause))
        if (
            len(causes) > 1
            or per_head.has(sp.Symbol(cause))
            or cause in move.targets
            or any(
                _corrects(loss, name, move, model, infected)
                for loss in movements
                for name in loss.sources
            )
        ):
            certain.append(move)
        elif not (move.inferred and _is_share_of_losses(move.rate, cause, movements)):
            doubtful.append(move)
    if len(doubtful) == 1 and not certain:
        return doubtful
    if doubtful:
        what = listing(f"{move.typed_rate} into {listing(move.targets)}" for move in doubtful)
        options = [_as_choice(certain + doubtful, infected)]
        options += [_as_choice(certain or doubtful[:1], infected)]
        raise ModelError(
            f"The new infections are ambiguous. The rate {what} takes nobody from another state, "
            "so it could count as new infections or as a later stage of old ones. The threshold "
            f"is the same either way. Choose with {options[0]} or {options[1]}."
        )
    return certain


def _as_choice(moves: list[Transfer], infected: tuple[str, ...]) -> str:
    rates = {
        name: sum(move.targets.get(name, 0) * move.typed_rate for move in moves)
        for name in infected
    }
    pairs = ", ".join(f'"{name}": "{rate}"' for name, rate in rates.items() if rate != 0)
    return f"new_infections={{{pairs}}}"


def _corrects(
    loss: Transfer, name: str, new: Transfer, model: Model, infected: tuple[str, ...]
) -> bool:
    """Whether a typed loss is only part of an infection term that has been multiplied out.

    Such are the second terms of ``b*y - b*x*y`` and of ``beta*V*I - e*beta*V*I``.
    """
    if not loss.inferred or name not in new.targets:
        return False
    healthy = set(model.states) - set(infected)
    used = names_in(new.rate) & healthy
    if used:
        return bool(set(new.sources or used) & names_in(loss.rate)) and all(
            loss.rate.xreplace({sp.Symbol(state): sp.S.Zero}) == 0 for state in new.sources or used
        )
    factor, ratio = (loss.rate / new.rate).as_independent(
        *map(sp.Symbol, model.states), as_Add=False
    )
    if ratio == 1:
        # A state cannot lose in proportion to another state alone, as in x' = b*y - p*b*y.
        return name not in names_in(loss.rate)
    return bool(ratio.is_Symbol and (ratio.name == name or factor == 1))


def _is_share_of_losses(gain: sp.Expr, cause: str, movements: list[Transfer]) -> bool:
    """Whether a gain is made of what `cause` loses, as ``p*sigma*E`` is made of ``sigma*E``."""
    losses = [move.rate for move in movements if cause in move.sources]

    def is_share(term: sp.Expr, loss: sp.Expr) -> bool:
        share = sp.cancel(term / loss)
        if share.is_number:
            return bool(abs(share) <= 1)
        return names_in(loss) > {cause} and not names_in(share) & names_in(loss)

    return all(any(is_share(term, loss) for loss in losses) for term in terms(gain))
