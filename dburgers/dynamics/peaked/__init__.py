"""Peakons u = Σ m_k exp(−|x − x_k|), for m_t + m_x u + b m u_x = 0 with m = u − u_xx."""
