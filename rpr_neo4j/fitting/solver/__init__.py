"""From a problem to its best chain. docs/method.md derives the formulas, and maps their symbols.

To be read in this order:

    problem         what is minimised
    convex          the outer loop: proximal steps, and when to stop
    direct          the default fit's short cut: one dual, and no proximal steps
    dual            the dual of one step: its value, its gradient and its Hessian
    newton          Newton's method on that dual, by conjugate gradients
    preconditioner  what makes those converge on graphs with traps
    certificate     the bound behind the gap
    outcome         the chain that is returned, with its true π from `stationary`

They touch the edges only through `passes`, whose loops are in `kernels` and `uncompiled`. `start`
carries one fit over to the next, and `paper` is the other solver.
"""
