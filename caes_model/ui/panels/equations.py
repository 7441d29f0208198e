"""The equations of the Linearization page, each with a sentence. Numbers are the paper's."""

EQUATIONS = (
    (
        "(28) Air is conserved: the mass changes by what flows in and out during a step.",
        r"m' = m + (q_{in} - q_{out})\,\Delta t",
    ),
    (
        "(43) Model II gets the pressure from the gas law, which takes one product.",
        r"p'\,V = R\,m'\,T'",
    ),
    (
        "(45) Air going in warms the cavern, air coming out cools it, and the wall pulls it back. "
        "This takes four more products.",
        r"m\,T_{run} = \frac{pV}{R} + c_1 q_{in} T + c_2 m\,q_{in} + c_3 q_{in} + c_8 T q_{out}"
        r" + c_4 \Delta t\,(T_{wall} - T)",
    ),
    (
        "(44) At rest, the air settles towards the wall's temperature. This row is linear.",
        r"T_{idle} = T_{wall} + c_{10}(T - T_{wall})"
        r" + \frac{a_4 e^{-a_4}}{m_{av0}}\left(\frac{pV}{R} - T_{wall}\,m\right)",
    ),
    (
        "(46) The binaries for charging and discharging pick which temperature comes true. Model I "
        "does the same in (25) and (26), with separate equations for temperature and pressure in "
        "each of three modes.",
        r"T' = (\alpha + \beta)\,T_{run} + (1 - \alpha - \beta)\,T_{idle}",
    ),
    (
        "(29), (30) McCormick's four rows stand exactly for a binary times a bounded variable.",
        r"\alpha T_{min} \le Q \le \alpha T_{max}, \qquad"
        r" T - (1-\alpha) T_{max} \le Q \le T - (1-\alpha) T_{min}",
    ),
    (
        "(33) A product of two continuous variables is a difference of two squares.",
        r"x\,y = \left(\frac{x+y}{2}\right)^2 - \left(\frac{x-y}{2}\right)^2",
    ),
    (
        "(34), (35) Each square follows its chords. The share φ says how much of a segment is "
        "used.",
        r"z = z_1 + \sum_{i=1}^{n} (z_{i+1} - z_i)\,\varphi_i, \qquad"
        r" z^2 \approx z_1^2 + \sum_{i=1}^{n} (z_{i+1}^2 - z_i^2)\,\varphi_i",
    ),
    (
        "(36), (37) A binary between each two segments makes them fill in order.",
        r"\varphi_{i+1} \le \zeta_i \le \varphi_i, \qquad \zeta_i \in \{0, 1\}, \qquad"
        r" 0 \le \varphi_i \le 1",
    ),
)
