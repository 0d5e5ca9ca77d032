"""Problems with sparse Hessians that are not bands, and the calls and time that they take."""
