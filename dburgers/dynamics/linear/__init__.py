"""u = Σ m_k |x − x_k|, for m_t + m_x u + b m u_x = 0 with m = u_xx."""
