"""The Krylov processes, their bases, and the small problem that they project onto."""
